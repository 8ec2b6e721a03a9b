import type { FileInfo } from "durable-workspace";
import { useFile } from "durable-workspace/react";
import { useRef, useState } from "react";
import { TextParts } from "../previews/text-parts.tsx";
import { client, mirror } from "../state/connection.ts";
import { drafts, saveDraft, setDraft } from "../state/drafts.ts";
import type { FileSelection } from "../state/selection.ts";
import { Code } from "../text/code.tsx";
import { Diff } from "../text/diff.tsx";
import { Failure } from "../ui/controls.tsx";
import { act } from "../ui/notices.tsx";

export const save = (path: string, over?: string | null) => act(() => saveDraft(path, over));

/** Bytes that are not UTF-8 arrive as U+FFFD, and saving that would lose them. */
const isPlainText = (text: string) => !text.includes("\0") && !text.includes("\ufffd");

export function Editor({ place, file }: { place: FileSelection; file: FileInfo | undefined }) {
  const { path } = place;
  const read = useFile(mirror, client, path);
  const draft = drafts.useValue().get(path);
  const [isComparing, setComparing] = useState(false);
  // Between a save and the reading of its result, what was saved stays on screen.
  const sent = useRef<string>(undefined);
  const isBehind = read.info?.version !== file?.version;
  sent.current = draft?.saving ?? (isBehind ? sent.current : undefined);
  const stored = isBehind && draft?.saving === undefined ? (sent.current ?? read.text) : read.text;

  const shown = draft?.text ?? stored;
  if (shown === undefined || shown === null) return read.error ? <Failure error={read.error} /> : null;
  if (!draft && file && !isPlainText(shown)) return <TextParts file={file} place={place} />;
  const inConflict = draft && draft.saving === undefined && !isBehind && stored !== undefined && draft.base !== stored;
  return (
    <>
      {inConflict && (
        <div className="banner" role="alert">
          <span>
            {stored === null
              ? "This file was deleted while you were editing."
              : "Someone else changed this file while you were editing."}
          </span>
          <button type="button" aria-pressed={isComparing} onClick={() => setComparing(!isComparing)}>
            Compare
          </button>
          <button type="button" onClick={() => setDraft(path, undefined)}>
            Take theirs
          </button>
          <button type="button" onClick={() => save(path, stored)}>
            Keep mine
          </button>
        </div>
      )}
      {inConflict && isComparing ? (
        <div className="scroll">
          <Diff name={path} before={stored ?? ""} after={draft.text} />
        </div>
      ) : (
        <Code
          name={path}
          text={shown}
          place={place}
          onChange={(text) => setDraft(path, { base: stored ?? null, ...drafts.get().get(path), text })}
          onSubmit={() => save(path)}
        />
      )}
    </>
  );
}
