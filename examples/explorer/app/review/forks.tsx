import { GitBranch, GitPullRequest, Plus, Trash2 } from "lucide-react";
import { Fragment } from "react";
import type { Review } from "../../shared/review.ts";
import { client } from "../state/connection.ts";
import { isPanelInFront } from "../state/layout.ts";
import { useLive } from "../state/loading.ts";
import { select, selection } from "../state/selection.ts";
import { Empty, IconButton, Path, usePages } from "../ui/controls.tsx";
import { formatTime } from "../ui/format.ts";
import { createFork, deleteFork } from "./actions.ts";
import { Counts, StatusIcon } from "./marks.tsx";
import { isUnseen, shownReview, useProgress, wantedFile } from "./progress.ts";

const PAGE = 200;

export const useForks = () => useLive(() => client.forks.list(), []).value;

function ChangedFiles({ fork, files }: Review & { fork: string }) {
  const progress = useProgress(fork);
  const { shown, more } = usePages(files, PAGE, "files");
  const show = (key: string) => {
    isPanelInFront.set(false);
    wantedFile.set({ key });
  };
  return (
    <li className="changed-files">
      <ul aria-label="Changed files">
        {shown.map((file) => (
          <li key={file.key}>
            <button type="button" onClick={() => show(file.key)}>
              <StatusIcon file={file} notes={progress.get(file.key)} />
              <Path path={file.path} />
              {isUnseen(file, progress.get(file.key)) && <span className="mark" role="img" aria-label="not seen yet" />}
              <Counts lines={file.lines} />
            </button>
          </li>
        ))}
        {more && <li>{more}</li>}
      </ul>
    </li>
  );
}

export function Forks() {
  const [forks, open, review] = [useForks(), selection.useValue(), shownReview.useValue()];
  return (
    <>
      <header>
        <h2>Review</h2>
        <IconButton icon={Plus} label="New fork" onClick={createFork} />
      </header>
      {forks?.length === 0 && (
        <Empty icon={GitPullRequest}>
          A fork is a copy of the workspace for an agent to work in. Nothing in it reaches your files until you merge
          it.
        </Empty>
      )}
      <ul className="scroll items">
        {forks?.map(({ name, createdAt }) => (
          <Fragment key={name}>
            <li>
              <button
                type="button"
                aria-current={"fork" in open && open.fork === name}
                onClick={() => select({ fork: name })}
              >
                <span className="titled">
                  <GitBranch />
                  <span className="clip">{name}</span>
                </span>
                <small>{formatTime(createdAt)}</small>
              </button>
              <IconButton icon={Trash2} label={`Delete ${name}`} onClick={() => deleteFork(name)} />
            </li>
            {review?.fork === name && <ChangedFiles {...review} />}
          </Fragment>
        ))}
      </ul>
    </>
  );
}
