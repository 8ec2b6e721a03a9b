import { Camera, Check, Plus, Trash2 } from "lucide-react";
import { useState } from "react";
import { api, client, revision, useLoaded } from "./connection.ts";
import { Diff } from "./diff.tsx";
import { act, ask, Empty, IconButton } from "./feedback.tsx";
import { formatTime, plural } from "./format.ts";
import { select, selection } from "./selection.ts";

const MOST_LISTED = 500;
const VERBS = { create: "added", update: "changed", delete: "deleted" };

async function take(): Promise<void> {
  const name = await ask("Name the snapshot", "Take snapshot", formatTime(Date.now()));
  if (name) await act(() => api("snapshots/create", { name }), "Snapshot taken");
}

async function drop(name: string): Promise<void> {
  if (await ask(`Delete the snapshot “${name}” for good?`, "Delete"))
    await act(() => api("snapshots/delete", { name }));
}

export function Snapshots() {
  const { value } = useLoaded(
    () => api<{ name: string; createdAt: number }[]>("snapshots/list"),
    [revision.useValue()],
  );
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

export function SnapshotPane({ name }: { name: string }) {
  const rev = revision.useValue();
  const { value: changes, error } = useLoaded(
    () => api<{ path: string; type: keyof typeof VERBS }[]>("snapshots/diff", { name }),
    [name, rev],
  );
  const [chosen, setChosen] = useState<string>();
  const path = (changes?.find((change) => change.path === chosen) ?? changes?.[0])?.path;
  const texts = useLoaded(
    async () =>
      path ? Promise.all([api<string | null>("snapshots/read", { name, path }), client.readFile(path)]) : undefined,
    [name, path, rev],
  );
  const restore = (path?: string) => act(() => api("snapshots/restore", { name, path }), `Restored ${path ?? name}`);
  return (
    <>
      <header>
        <h1 className="clip">
          {name}
          {changes && <small>{plural(changes.length, "change")} since</small>}
        </h1>
        {changes && (
          <button type="button" className="primary" onClick={() => restore()}>
            Restore everything
          </button>
        )}
      </header>
      {error && <Empty icon={Camera}>{error.message}</Empty>}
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
              {texts.value ? (
                <Diff before={texts.value[0] ?? ""} after={texts.value[1] ?? ""} />
              ) : (
                <p className="hint">{texts.error?.message}</p>
              )}
            </div>
          </div>
        </div>
      )}
    </>
  );
}
