import { invalid } from "../../../../fs/errors.ts";
import { Refusal } from "../../refusal.ts";
import { same } from "../../repo/trees.ts";
import { type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { lines } from "../../text.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { applyToIndex } from "../../worktree/stage.ts";
import { isTracked, type Row, survey } from "../../worktree/survey.ts";
import { applyChanges } from "../../worktree/update.ts";

/** What would be lost with the file, if anything. */
function lossOf({ head, stage, work, conflict }: Row, keepsFile: boolean): string | undefined {
  if (conflict || !work) return undefined;
  const [isStaged, isEdited] = [!same(head, stage), !same(stage, work)];
  if (isStaged && isEdited) return "staged content different from both the file and the HEAD";
  if (keepsFile) return undefined;
  return isStaged ? "changes staged in the index" : isEdited ? "local modifications" : undefined;
}

async function run(call: Invocation): Promise<void> {
  const { repo, has } = call;
  const paths = new Pathspec(repo, operandsOf(call));
  if (paths.isEverything) throw invalid("No pathspec was given. Which files should I remove?");
  const rows = paths.select((await survey(repo)).filter(isTracked));
  const [unknown] = has("ignore-unmatch") ? [] : paths.unmatched(rows);
  if (unknown) throw invalid(`pathspec '${unknown.given}' did not match any files`);
  const directory = paths.items.find(({ path }) =>
    rows.some(({ filepath }) => path === "" || filepath.startsWith(`${path}/`)),
  );
  if (directory && !has("r")) throw invalid(`not removing '${directory.given}' recursively without -r`);

  const losses = [...Map.groupBy(has("force") ? [] : rows, (row) => lossOf(row, has("cached")))].flatMap(
    ([loss, files]) => {
      const names = lines(files.map(({ filepath }) => `    ${filepath}`));
      return loss ? `error: the following ${files.length === 1 ? "file has" : "files have"} ${loss}:\n${names}` : [];
    },
  );
  if (losses.length > 0) throw new Refusal(`${losses.join("")}(use --cached to keep the file, or -f to force removal)`);
  const removals = rows.map((row) => ({ ...row, want: undefined }));
  if (!has("dry-run")) await (has("cached") ? applyToIndex(repo, removals) : applyChanges(repo, removals));
  call.say(lines(rows.map(({ filepath }) => `rm '${filepath}'`)));
}

export const rm: Subcommand = { flags: "cached r force|f dry-run|n ignore-unmatch", run };
