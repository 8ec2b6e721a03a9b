import type { FileInfo } from "durable-workspace";
import { useState } from "react";
import { client, useLoaded } from "./connection.ts";
import { Diff } from "./diff.tsx";
import { act } from "./feedback.tsx";
import { formatSize, formatTime } from "./format.ts";

export const LARGEST_TEXT = 2_000_000;

export function Versions({ file: { path, version: current } }: { file: FileInfo }) {
  const { value: versions = [] } = useLoaded(() => client.history.list(path), [path, current]);
  const [chosen, setChosen] = useState<string>();
  const index = Math.max(
    0,
    versions.findIndex(({ version }) => version === chosen),
  );
  const [shown, earlier] = [versions[index], versions[index + 1]];
  const read = async (each: typeof shown) => {
    if (each && each.size > LARGEST_TEXT) throw new Error("Too large to compare.");
    return each ? new TextDecoder().decode(await client.history.read(path, each.version)) : "";
  };
  const texts = useLoaded(() => Promise.all([read(earlier), read(shown)]), [earlier?.version, shown?.version]);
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
          {texts.value ? (
            <Diff before={texts.value[0]} after={texts.value[1]} />
          ) : (
            <p className="hint">{texts.error?.message}</p>
          )}
        </div>
      </div>
    </div>
  );
}
