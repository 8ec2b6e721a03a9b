import { invalid } from "../../../../fs/errors.ts";
import { editIndex, INTENT_TO_ADD, readIndex } from "../../repo/index-file.ts";
import { writeObject } from "../../repo/objects.ts";
import { pathIn, type Repository } from "../../repo/repository.ts";
import { EXECUTABLE, isRegular, PLAIN, SUBMODULE } from "../../repo/trees.ts";
import { assertNotTogether, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { lines } from "../../text.ts";
import { filepathOf, Pathspec } from "../../worktree/pathspec.ts";
import { assertTrackable, needsStaging, stageRows } from "../../worktree/stage.ts";
import { ignoredPart, isTracked, type Row, survey } from "../../worktree/survey.ts";

/** The ignored paths that were named. A path that matches nothing and does not exist is an error. */
async function ignoredAmong(repo: Repository, paths: Pathspec, rows: Row[]): Promise<string[]> {
  const ignored = new Set<string>();
  for (const { given, path } of paths.unmatched(rows)) {
    const info = await repo.fs.lstat(pathIn(repo, path));
    if (!info) throw invalid(`pathspec '${given}' did not match any files`);
    const inner = rows.find(({ filepath, work }) => work?.mode === SUBMODULE && path.startsWith(`${filepath}/`));
    if (inner) throw invalid(`Pathspec '${given}' is in submodule '${inner.filepath}'`);
    const part = await ignoredPart(repo, path, info.type === "directory");
    if (part) ignored.add(part);
  }
  return [...ignored].sort();
}

async function markIntended(repo: Repository, rows: Row[]): Promise<void> {
  const oid = await writeObject(repo, "blob", new Uint8Array());
  await editIndex(repo, (index) => {
    for (const { filepath, work } of rows) {
      assertTrackable(filepath);
      index.set(filepath, work && { oid, mode: work.mode, flags: INTENT_TO_ADD });
    }
  });
}

function chmodOf({ get }: Invocation): number | undefined {
  const given = get("chmod");
  if (given !== undefined && given !== "+x" && given !== "-x")
    throw invalid(`--chmod param '${given}' must be either -x or +x`);
  return given === undefined ? undefined : given === "+x" ? EXECUTABLE : PLAIN;
}

/** Changes the mode in the index only. */
function setModes(repo: Repository, paths: Pathspec, mode: number): Promise<void> {
  return editIndex(repo, ({ entries }) => {
    for (const [filepath, entry] of entries) if (isRegular(entry) && paths.matches(filepath)) entry.mode = mode;
  });
}

async function run(call: Invocation): Promise<number> {
  const { repo, has } = call;
  assertNotTogether(call, "all", "update");
  const [paths, mode] = [new Pathspec(repo, operandsOf(call)), chmodOf(call)];
  if (paths.isEverything && !has("all") && !has("update")) {
    call.warn("Nothing specified, nothing added.\nhint: Maybe you wanted to say 'git add .'?\n");
    return 0;
  }
  const all = await survey(repo, { withIgnored: has("force") });
  const candidates = all.filter((row) => isTracked(row) || (row.work && (has("force") || !row.isIgnored)));
  const ignored = await ignoredAmong(repo, paths, candidates);
  const selected = paths.select(candidates).filter(needsStaging);
  const rows = [...selected.filter(isTracked), ...(has("update") ? [] : selected.filter((row) => !isTracked(row)))];
  for (const { filepath, stage, work } of rows) {
    if (work?.mode !== SUBMODULE || stage) continue;
    if (!work.oid) throw invalid(`'${filepath}/' does not have a commit checked out`);
    call.warn(
      `warning: adding embedded git repository: ${filepath}\nhint: Its files are not added. To undo this: git rm --cached ${filepath}\n`,
    );
  }
  if (has("verbose") || has("dry-run"))
    call.print(lines(rows.map(({ filepath, work }) => `${work ? "add" : "remove"} '${filepath}'`)));
  if (!has("dry-run"))
    await (has("intent-to-add")
      ? markIntended(
          repo,
          rows.filter((row) => !isTracked(row) || !row.work),
        )
      : stageRows(repo, rows));
  if (mode && !has("dry-run")) await setModes(repo, paths, mode);
  if (ignored.length === 0 || has("force") || has("update")) return 0;
  call.warn(
    `The following paths are ignored by one of your .gitignore files:\n${lines(ignored)}hint: Use -f if you really want to add them.\n`,
  );
  return 1;
}

/** Stages files that are already tracked, each named in full. */
async function runUpdateIndex(call: Invocation): Promise<number> {
  const { repo } = call;
  const { entries } = await readIndex(repo);
  const unknown = operandsOf(call).find((path) => !entries.has(filepathOf(repo, path)));
  if (unknown !== undefined) throw invalid(`Unable to process path ${unknown}`);
  return run({ ...call, words: operandsOf(call).map((path) => `:(literal)${path}`), paths: [] });
}

export const add: Subcommand = { flags: "all|A update|u force|f dry-run|n verbose|v intent-to-add|N chmod=", run };
export const updateIndex: Subcommand = { flags: "chmod=", run: runUpdateIndex };
