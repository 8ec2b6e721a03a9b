import { Check, GitMerge, SquareTerminal } from "lucide-react";
import { useEffect, useMemo, useState } from "react";
import type { ChangedFile, Review } from "../../shared/review.ts";
import { openTerminalIn } from "../console/terminal.tsx";
import { useLive } from "../state/loading.ts";
import { Empty, Failure, IconButton, usePages } from "../ui/controls.tsx";
import { naturally, plural } from "../ui/format.ts";
import { deleteFork, loadReview, merge } from "./actions.ts";
import { FileCard } from "./file-card.tsx";
import { Counts } from "./marks.tsx";
import { isUnseen, isUnsettled, markSeen, shownReview, useProgress, wantedFile } from "./progress.ts";

const PAGE = 50;

/** Conflicts come first, since nothing can be merged until they are settled. */
function inOrder({ rev, files }: Review): Review {
  return {
    rev,
    files: files.toSorted((a, b) => Number(!a.conflict) - Number(!b.conflict) || naturally(a.path, b.path)),
  };
}

function totalOf(files: ChangedFile[]) {
  const sum = (which: "added" | "removed") => files.reduce((total, { lines }) => total + (lines?.[which] ?? 0), 0);
  return { added: sum("added"), removed: sum("removed") };
}

function Cards({ fork, review }: { fork: string; review: Review }) {
  const [progress, wanted] = [useProgress(fork), wantedFile.useValue()];
  const wantedAt = review.files.findIndex(({ key }) => key === wanted?.key);
  const { shown, more } = usePages(review.files, PAGE, "files", wantedAt + 1);
  return (
    <div className="scroll cards">
      {shown.map((file) => (
        <FileCard
          key={file.key}
          {...{ fork, file, review }}
          notes={progress.get(file.key)}
          wanted={wanted?.key === file.key ? wanted : undefined}
        />
      ))}
      {more}
    </div>
  );
}

export function ReviewPane({ fork }: { fork: string }) {
  const { value, error } = useLive(() => loadReview(fork), [fork]);
  const review = useMemo(() => value && inOrder(value), [value]);
  const progress = useProgress(fork);
  const [isMerging, setMerging] = useState(false);
  useEffect(() => {
    shownReview.set(review && { ...review, fork });
    return () => shownReview.set(undefined);
  }, [fork, review]);
  useEffect(() => () => wantedFile.set(undefined), []);

  const files = review?.files ?? [];
  const unseen = files.filter((file) => isUnseen(file, progress.get(file.key)));
  const unsettled = files.filter((file) => isUnsettled(file, progress.get(file.key)));
  const showNext = (among: ChangedFile[]) => {
    const next = among[(among.findIndex(({ key }) => key === wantedFile.get()?.key) + 1) % among.length];
    wantedFile.set(next && { key: next.key });
  };
  async function mergeAll(shown: Review) {
    setMerging(true);
    await merge(fork, shown);
    setMerging(false);
  }
  return (
    <>
      <header>
        <h1>
          <span className="clip">{fork}</span>
          {files.length > 0 && (
            <small>
              {plural(files.length, "file")} changed <Counts lines={totalOf(files)} />
            </small>
          )}
        </h1>
        {unsettled.length > 0 && (
          <button type="button" className="pill conflict" onClick={() => showNext(unsettled)}>
            {plural(unsettled.length, "conflict")} to settle
          </button>
        )}
        {review && (
          <IconButton icon={SquareTerminal} label="Open a terminal in this fork" onClick={() => openTerminalIn(fork)} />
        )}
        {review && files.length > 0 && (
          <button
            type="button"
            className="primary"
            disabled={isMerging || unseen.length > 0 || unsettled.length > 0}
            onClick={() => mergeAll(review)}
          >
            <GitMerge /> Merge
          </button>
        )}
      </header>
      {unseen.length > 0 && (
        <div className="banner news" role="alert">
          <span>{plural(unseen.length, "file")} changed while you were reviewing. Look before you merge.</span>
          <button type="button" onClick={() => showNext(unseen)}>
            Show next
          </button>
          <button type="button" onClick={() => markSeen(fork, unseen)}>
            Mark all as seen
          </button>
        </div>
      )}
      {!review && error && <Failure error={error} />}
      {review && files.length > 0 && <Cards fork={fork} review={review} />}
      {review && files.length === 0 && (
        <Empty
          icon={Check}
          action={
            <button type="button" onClick={() => deleteFork(fork)}>
              Delete the fork
            </button>
          }
        >
          Nothing is left to merge. Whatever changes in this fork will appear here.
        </Empty>
      )}
    </>
  );
}
