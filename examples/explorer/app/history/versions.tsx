import type { FileInfo } from "durable-workspace";
import { useState } from "react";
import { client } from "../state/connection.ts";
import { useLoaded } from "../state/loading.ts";
import { Comparison, readContent } from "../text/comparison.tsx";
import { explain, formatSize, formatTime } from "../ui/format.ts";
import { act } from "../ui/notices.tsx";

export function Versions({ file: { path, mimeType, version: current } }: { file: FileInfo }) {
  const { value: versions = [] } = useLoaded(() => client.history.list(path), [path, current]);
  const [chosen, setChosen] = useState<string>();
  const index = Math.max(
    0,
    versions.findIndex(({ version }) => version === chosen),
  );
  const [shown, earlier] = [versions[index], versions[index + 1]];
  const read = (each: typeof shown) =>
    each ? readContent({ size: each.size, mimeType }, () => client.history.read(path, each.version)) : null;
  const { value, error } = useLoaded(
    async () => shown && { before: await read(earlier), after: await read(shown) },
    [earlier?.version, shown?.version],
  );
  return (
    <div className="split">
      <ul className="scroll items" aria-label="Versions">
        {versions.map(({ version, at, actor, message, size }, i) => (
          <li key={version}>
            <button type="button" aria-current={i === index} onClick={() => setChosen(version)}>
              <span className="clip">
                {message ?? (i === 0 ? "Current version" : `Version ${versions.length - i}`)}
              </span>
              <small>{[formatTime(at), actor, formatSize(size)].filter(Boolean).join(" · ")}</small>
            </button>
          </li>
        ))}
      </ul>
      <div className="pane">
        <div className="bar">
          <span>What this version changed</span>
          {shown && index > 0 && (
            <button
              type="button"
              onClick={() =>
                act(() => client.history.revert(path, shown.version), "Version restored").then(() =>
                  setChosen(undefined),
                )
              }
            >
              Restore this version
            </button>
          )}
        </div>
        <div className="scroll">
          {value ? <Comparison name={path} {...value} /> : error && <p className="hint">{explain(error)}</p>}
        </div>
      </div>
    </div>
  );
}
