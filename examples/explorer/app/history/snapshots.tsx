import type { FileInfo } from "durable-workspace";
import { Camera, Check, Plus, Trash2 } from "lucide-react";
import { useState } from "react";
import { api, client, post } from "../state/connection.ts";
import { useLive } from "../state/loading.ts";
import { select, selection } from "../state/selection.ts";
import { Comparison, readContent } from "../text/comparison.tsx";
import { Empty, Failure, IconButton } from "../ui/controls.tsx";
import { explain, formatTime, plural } from "../ui/format.ts";
import { act } from "../ui/notices.tsx";
import { ask, confirm } from "../ui/questions.tsx";

const MOST_LISTED = 500;
const VERBS = { create: "added", update: "changed", delete: "deleted" };

async function take(): Promise<void> {
  const name = await ask("Name the snapshot", "Take snapshot", formatTime(Date.now()));
  if (name) await act(() => api("snapshots/create", { name }), "Snapshot taken");
}

async function drop(name: string): Promise<void> {
  if (await confirm(`Delete the snapshot “${name}” for good?`, "Delete"))
    await act(() => api("snapshots/delete", { name }));
}

export function Snapshots() {
  const { value } = useLive(() => api<{ name: string; createdAt: number }[]>("snapshots/list"), []);
  const open = selection.useValue();
  return (
    <>
      <header>
        <h2>Snapshots</h2>
        <IconButton icon={Plus} label="Take a snapshot" onClick={take} />
      </header>
      {value?.length === 0 && (
        <Empty icon={Camera}>A snapshot keeps the whole tree as it is now, at no cost until files change.</Empty>
      )}
      <ul className="scroll items">
        {value?.toReversed().map(({ name, createdAt }) => (
          <li key={name}>
            <button
              type="button"
              aria-current={"snapshot" in open && open.snapshot === name}
              onClick={() => select({ snapshot: name })}
            >
              <span className="clip">{name}</span>
              <small>{formatTime(createdAt)}</small>
            </button>
            <IconButton icon={Trash2} label={`Delete ${name}`} onClick={() => drop(name)} />
          </li>
        ))}
      </ul>
    </>
  );
}

async function readBothSides(name: string, path: string) {
  const then = await api<FileInfo | null>("snapshots/stat", { name, path });
  const now = await client.lstat(path);
  const readThen = async () => new Uint8Array(await (await post("snapshots/read", { name, path })).arrayBuffer());
  return {
    before: then?.type === "file" ? await readContent(then, readThen) : null,
    after: now?.type === "file" ? await readContent(now, () => client.readFileBytes(path)) : null,
  };
}

function SinceSnapshot({ name, path }: { name: string; path: string }) {
  const { value, error } = useLive(() => readBothSides(name, path), [name, path]);
  if (!value) return error && <p className="hint">{explain(error)}</p>;
  return value.before || value.after ? (
    <Comparison name={path} {...value} />
  ) : (
    <p className="hint">This is not a file.</p>
  );
}

export function SnapshotPane({ name }: { name: string }) {
  const { value: changes, error } = useLive(
    () => api<{ path: string; type: keyof typeof VERBS }[]>("snapshots/diff", { name }),
    [name],
  );
  const [chosen, setChosen] = useState<string>();
  const path = (changes?.find((change) => change.path === chosen) ?? changes?.[0])?.path;
  const restore = (path?: string) => act(() => api("snapshots/restore", { name, path }), `Restored ${path ?? name}`);
  return (
    <>
      <header>
        <h1>
          <span className="clip">{name}</span>
          {changes && <small>{plural(changes.length, "change")} since</small>}
        </h1>
        {changes && (
          <button type="button" className="primary" onClick={() => restore()}>
            Restore everything
          </button>
        )}
      </header>
      {!changes && error && <Failure error={error} />}
      {changes?.length === 0 && <Empty icon={Check}>Every file is as it was in this snapshot.</Empty>}
      {path && (
        <div className="split">
          <ul className="scroll items" aria-label="Changes">
            {changes?.slice(0, MOST_LISTED).map((change) => (
              <li key={change.path}>
                <button type="button" aria-current={change.path === path} onClick={() => setChosen(change.path)}>
                  <span className="clip">{change.path.slice(1)}</span>
                  <small className={VERBS[change.type]}>{VERBS[change.type]}</small>
                </button>
              </li>
            ))}
            {changes && changes.length > MOST_LISTED && (
              <li className="hint">and {changes.length - MOST_LISTED} more</li>
            )}
          </ul>
          <div className="pane">
            <div className="bar">
              <span>From the snapshot to now</span>
              <button type="button" onClick={() => restore(path)}>
                Restore this file
              </button>
            </div>
            <div className="scroll">
              <SinceSnapshot key={path} name={name} path={path} />
            </div>
          </div>
        </div>
      )}
    </>
  );
}
