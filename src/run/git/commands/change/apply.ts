import { parsePatch, reversePatch, type StructuredPatch } from "diff";
import { invalid, messageOf } from "../../../../fs/errors.ts";
import { resolvePath } from "../../../../fs/paths.ts";
import { type FilePatch, PatchedFiles } from "../../diff/patched-files.ts";
import { type FileStat, numstat, shortstat } from "../../diff/stat.ts";
import { Refusal } from "../../refusal.ts";
import { assertRepository, pathIn, type Repository } from "../../repo/repository.ts";
import { assertNotTogether, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { decodeLossless, encodeLossless, lines } from "../../text.ts";
import { filepathOf } from "../../worktree/pathspec.ts";
import { assertTrackable } from "../../worktree/stage.ts";
import { survey } from "../../worktree/survey.ts";

/** The library does not keep the `index` line, so each file's part is parsed on its own. */
function parsed(text: string): FilePatch["patch"][] {
  return text.split(/^(?=diff --git )/m).flatMap((part) => {
    const baseId = /^index ([\da-f]+)\.\./m.exec(part)?.[1];
    return parsePatch(part).flatMap((patch) => (patch.isGit || patch.hunks.length > 0 ? { ...patch, baseId } : []));
  });
}

async function readPatches(call: Invocation): Promise<StructuredPatch[]> {
  const { repo, stdin } = call;
  const patches = [];
  for (const name of operandsOf(call).length > 0 ? operandsOf(call) : ["-"]) {
    const bytes = name === "-" ? encodeLossless(stdin) : await repo.fs.readFileBytes(resolvePath(repo.cwd, name));
    if (!bytes) throw new Refusal(`error: can't open patch '${name}': No such file or directory`, 128);
    try {
      patches.push(...parsed(decodeLossless(bytes)));
    } catch (error) {
      throw new Refusal(`error: corrupt patch: ${messageOf(error)}`, 128);
    }
  }
  if (patches.length === 0 && !call.has("allow-empty"))
    throw new Refusal('error: No valid patches in input (allow with "--allow-empty")', 128);
  return call.has("reverse")
    ? patches.map((patch) => ({ ...reversePatch(patch), baseId: undefined })).reverse()
    : patches;
}

function located({ repo, count }: Invocation, patch: StructuredPatch): FilePatch {
  function pathOf(name: string | undefined): string | undefined {
    if (name === undefined || name === "/dev/null") return undefined;
    const stripped = name
      .split("/")
      .slice(count("p") ?? (name.includes("/") ? 1 : 0))
      .join("/");
    if (!stripped || /(^|\/)\.\.(\/|$)|^\//.test(stripped))
      throw new Refusal(`error: invalid path '${stripped || name}'`, 128);
    const filepath = filepathOf(repo, stripped, patch.isGit ? repo.dir : repo.cwd);
    assertTrackable(filepath);
    return filepath;
  }
  const [from, to] = [
    patch.isCreate ? undefined : pathOf(patch.oldFileName),
    patch.isDelete ? undefined : pathOf(patch.newFileName),
  ];
  // In a plain diff, two names such as `x.orig` and `x` mean one file.
  const only = from && to && !patch.isGit ? (to.startsWith(from) ? from : to) : undefined;
  return { from: only ?? from, to: only ?? to, patch };
}

function statOf({ from, to, patch }: FilePatch): FileStat {
  const count = (sign: string) =>
    patch.hunks.flatMap((hunk) => hunk.lines).filter((line) => line.startsWith(sign)).length;
  return { name: to ?? from ?? "", added: count("+"), removed: count("-") };
}

function statTable(stats: FileStat[]): string {
  const width = Math.min(50, Math.max(...stats.map(({ name }) => name.length)));
  const most = Math.max(1, ...stats.map(({ added, removed }) => added + removed));
  const scaled = (count: number) => Math.round((count * Math.min(most, 70 - width)) / most);
  const row = ({ name, added, removed }: FileStat) =>
    ` ${name.padEnd(width)} |${`${added + removed}`.padStart(5)} ${"+".repeat(scaled(added))}${"-".repeat(scaled(added + removed) - scaled(added))}`;
  return lines(stats.map(row)) + shortstat(stats);
}

const isBelowCwd = (repo: Repository, { from, to }: FilePatch) =>
  repo.cwd === repo.dir || pathIn(repo, to ?? from ?? "").startsWith(`${repo.cwd}/`);

async function run(call: Invocation): Promise<number> {
  const { repo, has } = call;
  assertNotTogether(call, "3way", "cached");
  if (!["nowarn", "warn", undefined].includes(call.get("whitespace")))
    throw invalid(`unsupported option --whitespace=${call.get("whitespace")}`);
  const all = (await readPatches(call)).map((patch) => located(call, patch));
  const patches = all.filter((patch) => isBelowCwd(repo, patch));
  for (const { from, to } of all.filter((patch) => !patches.includes(patch)))
    call.note(`Skipped patch '${to ?? from}'.\n`);
  if (has("stat")) call.print(statTable(patches.map(statOf)));
  if (has("numstat")) call.print(numstat(patches.map(statOf)));
  const applies = has("apply") || !["stat", "numstat", "check"].some(has);
  if (!applies && !has("check")) return 0;

  const usesIndex = ["index", "cached", "3way"].some(has);
  if (usesIndex) await assertRepository(repo);
  const indexed = usesIndex ? await survey(repo) : undefined;
  const files = new PatchedFiles(repo, {
    indexed,
    touchesFiles: !has("cached"),
    merges: has("3way"),
    hasContext: !has("unidiff-zero"),
  });
  for (const patch of patches) await files.apply(patch);
  if (!applies) return 0;
  await files.save();
  for (const { from, to = from ?? "" } of patches) {
    if (files.conflicts.has(to)) call.warn(`Applied patch to '${to}' with conflicts.\nU ${to}\n`);
    else if (has("verbose")) call.warn(`Applied patch ${to} cleanly.\n`);
  }
  return files.conflicts.size > 0 ? 1 : 0;
}

export const apply: Subcommand = {
  flags: "check cached index 3way|3 reverse|R p= stat numstat apply verbose|v whitespace= unidiff-zero allow-empty",
  run,
};
