import { FileQuestion } from "lucide-react";
import { useEffect, useState } from "react";
import { isWithin, parentOf } from "../../shared/paths.ts";
import { client, fileUrl, isLive, mirror } from "../state/connection.ts";
import { useLoaded } from "../state/loading.ts";
import { Empty, Failure } from "../ui/controls.tsx";
import type { PreviewProps } from "./props.ts";

/** Counts the changes in a folder, so that a page reloads when its stylesheet does. */
function useChangesIn(dir: string): number {
  const [count, setCount] = useState(0);
  useEffect(
    () =>
      mirror.subscribe((changes) => changes.some(({ path }) => isWithin(path, dir)) && setCount((last) => last + 1)),
    [dir],
  );
  return count;
}

export function Page({ file: { path } }: PreviewProps) {
  const { value, error } = useLoaded(() => client.preview(path), [path, useChangesIn(parentOf(path))]);
  if (!value) return error && <Failure error={error} />;
  return <iframe key={value.url} className="page" title="Preview" sandbox="allow-scripts" src={value.url} />;
}

/** The browser never tries a failed URL again, so it is given this one only once the server answers. */
function useUrl({ path, version }: PreviewProps["file"]) {
  return useLoaded(
    async () => ((await client.exists(path)) ? `${fileUrl(path)}?version=${version}` : undefined),
    [path, version],
  );
}

/** A PDF's viewer does not run in a sandbox. The routes serve it as nothing but a PDF. */
export function Pdf({ file }: PreviewProps) {
  const { value: url, error } = useUrl(file);
  if (!url) return error && <Failure error={error} />;
  return <iframe key={url} title="Preview" src={`${url}#navpanes=0&view=FitH`} />;
}

export function Media({ file }: PreviewProps) {
  const { value: src, error } = useUrl(file);
  const [failed, setFailed] = useState<string>();
  // The cause may have been a connection that broke part way.
  useEffect(() => isLive.subscribe(() => isLive.get() && setFailed(undefined)), []);
  if (!src) return error && <Failure error={error} />;
  if (failed === src)
    return <Empty icon={FileQuestion}>This browser could not show the file. You can download it.</Empty>;
  const shared = { src, onError: () => setFailed(src) };
  const Player = file.mimeType.startsWith("audio/") ? "audio" : "video";
  return file.mimeType.startsWith("image/") ? (
    <div className="picture">
      <img alt={file.name} {...shared} />
    </div>
  ) : (
    <div className="player">
      <Player controls preload="metadata" aria-label={file.name} {...shared} />
    </div>
  );
}
