import { Check, ChevronDown, ChevronRight, Undo2 } from "lucide-react";
import { type RefObject, useEffect, useRef, useState } from "react";
import type { ChangedFile, Review } from "../../shared/review.ts";
import { useLoaded } from "../state/loading.ts";
import { Comparison } from "../text/comparison.tsx";
import { IconButton, Path } from "../ui/controls.tsx";
import { explain } from "../ui/format.ts";
import { accept, discard } from "./actions.ts";
import { ConflictView } from "./conflict.tsx";
import { readContents } from "./contents.ts";
import { Counts, StatusIcon } from "./marks.tsx";
import { fingerprint, isUnseen, isUnsettled, markSeen, type Notes } from "./progress.ts";

interface Props {
  fork: string;
  file: ChangedFile;
  review: Review;
  notes: Notes | undefined;
  /** A new object each time that the reviewer asks to see this file. */
  wanted: object | undefined;
}

/** Whether the element has come near the screen. Until then, a file's content is not fetched. */
function useHasComeNear(element: RefObject<HTMLElement | null>): boolean {
  const [isNear, setNear] = useState(false);
  useEffect(() => {
    if (isNear || !element.current) return;
    const options = { root: element.current.parentElement, rootMargin: "800px" };
    const observer = new IntersectionObserver(
      (all) => all.some((each) => each.isIntersecting) && setNear(true),
      options,
    );
    observer.observe(element.current);
    return () => observer.disconnect();
  }, [element, isNear]);
  return isNear;
}

/** What has changed that no diff of the content shows. */
function remarksOn({ base, fork, status, movedFrom, lines }: ChangedFile): string[] {
  const side = fork ?? base;
  const change = (what: string, was: string | undefined, now: string | undefined) =>
    was !== undefined && now !== undefined && was !== now ? `The ${what} changed from ${was} to ${now}.` : "";
  const remarks = [
    movedFrom
      ? `Moved from ${movedFrom}${status === "moved" && side?.type === "file" ? ", with no other change" : ""}.`
      : "",
    side?.type === "directory" ? `A folder${movedFrom ? ", with all that it holds" : ""}.` : "",
    side?.type === "symlink" ? `A symlink to ${side.target}.` : "",
    change("target", base?.target, fork?.target),
    change("mode", base?.mode.toString(8), fork?.mode.toString(8)),
    change("type", base?.mimeType, fork?.mimeType),
    status === "added" && fork?.type === "file" && fork.mode & 0o111 ? "It is executable." : "",
  ].filter(Boolean);
  const isUnexplained = status === "changed" && lines?.added === 0 && lines.removed === 0 && remarks.length === 0;
  return isUnexplained ? ["Only its metadata or its encoding changed."] : remarks;
}

function Body({ fork, file, notes }: Pick<Props, "fork" | "file" | "notes">) {
  const { value, error } = useLoaded(() => readContents(fork, file), [fork, fingerprint(file)]);
  if (!value) return <p className="hint loading">{error ? explain(error) : "Loading…"}</p>;
  return (
    <div aria-busy={value.of !== fingerprint(file)}>
      {file.conflict ? (
        <ConflictView {...{ fork, file, notes }} kind={file.conflict.kind} contents={value} />
      ) : (
        <Comparison name={file.path} before={value.base} after={value.fork} />
      )}
    </div>
  );
}

export function FileCard({ fork, file, review, notes, wanted }: Props) {
  const card = useRef<HTMLElement>(null);
  const [isOpen, setOpen] = useState(true);
  const isNear = useHasComeNear(card);
  useEffect(() => {
    if (!wanted) return;
    setOpen(true);
    card.current?.scrollIntoView();
    card.current?.focus();
  }, [wanted]);

  const isNews = isUnseen(file, notes);
  const remarks = remarksOn(file).join(" ");
  const hasContent = file.conflict || (file.status !== "moved" && (file.fork ?? file.base)?.type === "file");
  return (
    <section ref={card} className={isNews ? "card news" : "card"} aria-label={file.path} tabIndex={-1}>
      <div className="card-head">
        <IconButton
          icon={isOpen ? ChevronDown : ChevronRight}
          label={isOpen ? "Fold" : "Unfold"}
          onClick={() => setOpen(!isOpen)}
        />
        <StatusIcon file={file} notes={notes} />
        <h2>
          <Path path={file.path} />
          <Counts lines={file.lines} />
        </h2>
        {isNews && (
          <button type="button" className="pill" onClick={() => markSeen(fork, [file])}>
            New · Mark as seen
          </button>
        )}
        <button
          type="button"
          className="quiet"
          title="Undo this change in the fork"
          disabled={isNews}
          onClick={() => discard(fork, file, review)}
        >
          <Undo2 /> <span className="label">Discard</span>
        </button>
        <button
          type="button"
          className="quiet"
          title="Merge this file now"
          disabled={isNews || isUnsettled(file, notes)}
          onClick={() => accept(fork, file, review)}
        >
          <Check /> <span className="label">Accept</span>
        </button>
      </div>
      {isOpen && remarks && <p className="hint">{remarks}</p>}
      {isOpen && hasContent && (isNear ? <Body {...{ fork, file, notes }} /> : <p className="hint loading" />)}
    </section>
  );
}
