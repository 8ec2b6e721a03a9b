import { useFile } from "durable-workspace/react";
import { FileQuestion } from "lucide-react";
import { useState } from "react";
import { Code } from "./code.tsx";
import { client, mirror, signal } from "./connection.ts";
import { Diff, isPlainText } from "./diff.tsx";
import { act, Empty } from "./feedback.tsx";

/** Text that is not saved yet, and the version that it was typed over. */
interface Draft {
  text: string;
  base: string | null;
  isSaving?: boolean;
}

/** Kept by path, so that opening another file loses nothing. */
export const drafts = signal<Record<string, Draft | undefined>>({});
addEventListener("beforeunload", (event) => Object.values(drafts.get()).some(Boolean) && event.preventDefault());

const setDraft = (path: string, draft: Draft | undefined) => drafts.set({ ...drafts.get(), [path]: draft });

/** Writes only over `ifVersion`. A refusal leaves the draft, and the editor then shows the conflict. */
export function save(path: string, ifVersion = drafts.get()[path]?.base): Promise<void> {
  return act(async () => {
    const draft = drafts.get()[path];
    if (!draft || draft.isSaving) return;
    setDraft(path, { ...draft, isSaving: true });
    let base = draft.base;
    try {
      const { mimeType } = mirror.stat(path) ?? {};
      base =
        (await client.batch([{ op: "write", path, content: draft.text, mimeType, ifVersion }])).versions[path] ?? null;
    } finally {
      await mirror.sync().catch(() => {});
      const { text } = drafts.get()[path] ?? draft;
      setDraft(path, base !== draft.base && text === draft.text ? undefined : { text, base });
    }
  });
}

export function Editor({ path, line }: { path: string; line?: number }) {
  const { info, text, error } = useFile(mirror, client, path);
  const draft = drafts.useValue()[path];
  const [isComparing, setComparing] = useState(false);
  const latest = mirror.stat(path)?.version ?? null;
  // Between a save and the reading of its result, what was saved stays on screen.
  const [saved, setSaved] = useState<{ text: string; over: string | undefined }>();
  if (draft?.isSaving && saved?.text !== draft.text) setSaved({ text: draft.text, over: info?.version });
  const isJustSaved = saved !== undefined && saved.over === info?.version && latest !== info?.version;

  if (error && text === undefined) return <Empty icon={FileQuestion}>{error.message}</Empty>;
  if (text === undefined) return null;
  const shown = draft?.text ?? (isJustSaved ? saved.text : (text ?? ""));
  const mark = shown.startsWith("\ufeff") ? "\ufeff" : "";
  const isReadOnly = !isPlainText(text ?? "");
  const inConflict = draft && !draft.isSaving && draft.base !== latest;
  return (
    <>
      {isReadOnly && (
        <p className="banner">This file is not UTF-8, so it is read-only here: saving would change its bytes.</p>
      )}
      {inConflict && (
        <div className="banner" role="alert">
          <span>
            {latest
              ? "Someone else changed this file while you were editing."
              : "This file was moved or deleted while you were editing."}
          </span>
          <button type="button" aria-pressed={isComparing} onClick={() => setComparing(!isComparing)}>
            Compare
          </button>
          <button type="button" onClick={() => setDraft(path, undefined)}>
            Take theirs
          </button>
          <button type="button" onClick={() => save(path, info?.version ?? null)}>
            Keep mine
          </button>
        </div>
      )}
      {inConflict && isComparing ? (
        <div className="scroll">
          <Diff before={text ?? ""} after={draft.text} />
        </div>
      ) : (
        <Code
          name={path}
          text={shown.slice(mark.length)}
          line={line}
          readOnly={isReadOnly}
          onChange={(typed) =>
            setDraft(path, {
              base: isJustSaved ? latest : (info?.version ?? null),
              ...drafts.get()[path],
              text: mark + typed,
            })
          }
          onSubmit={() => save(path)}
        />
      )}
    </>
  );
}
