import { useEffect, useRef } from "react";
import { decodeVersions } from "../../shared/text.ts";
import { client, revision } from "../state/connection.ts";
import { useLoaded } from "../state/loading.ts";
import { selection } from "../state/selection.ts";
import { Failure } from "../ui/controls.tsx";
import { findAnchor, renderMarkdown } from "./markdown.ts";
import type { PreviewProps } from "./props.ts";

async function readText(path: string): Promise<string> {
  const [decoded] = decodeVersions([(await client.readFileBytes(path)) ?? new Uint8Array()]);
  if (!decoded) throw new Error("This is not a text file.");
  return decoded.text;
}

/** The server may be back, or the image may have been uploaded since. */
function retryImages(article: Element | null): void {
  for (const image of article?.querySelectorAll("img") ?? [])
    if (image.complete && image.naturalWidth === 0) image.setAttribute("src", image.src);
}

export function Article({ file: { path, version }, place }: PreviewProps) {
  const article = useRef<HTMLElement>(null);
  const { value: text, error } = useLoaded(() => readText(path), [path, version]);
  const isLoaded = text !== undefined;
  useEffect(() => {
    if (text !== undefined) article.current?.replaceChildren(renderMarkdown(text, path));
  }, [text, path]);
  useEffect(() => {
    if (isLoaded && article.current)
      (findAnchor(article.current, place.anchor ?? "") ?? article.current).scrollIntoView();
  }, [isLoaded, place]);
  useEffect(() => revision.subscribe(() => retryImages(article.current)), []);
  if (error) return <Failure error={error} />;
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions lint/a11y/useKeyWithClickEvents: Enter on a link is a click too
    <div
      className="scroll"
      // A link to where the address already points causes no navigation, but must scroll there again.
      onClick={({ target }) => (target as Element).closest("a")?.href === location.href && selection.set({ ...place })}
    >
      <article ref={article} />
    </div>
  );
}
