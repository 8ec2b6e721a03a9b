import { unlessMissing } from "../../../compose/foreign/errors.ts";
import { foreignFs } from "../../../compose/foreign/foreign-fs.ts";
import { nativeOf } from "../../../compose/foreign/native.ts";
import { fromShellGlob } from "../../../compose/foreign/shell-glob.ts";
import type { FileSystem } from "../../../compose/foreign/types.ts";
import { WorkspaceError } from "../../../fs/errors.ts";
import { byName } from "../../../fs/listing.ts";
import { type Call, invoke } from "../call.ts";
import { callsFor } from "../calls.ts";
import { EDIT_CALLS } from "../edit-calls.ts";
import { batchError } from "./batch-error.ts";
import type { Applied, ApplyOptions, Edit, MatchOptions, StateBackend, StateMethodName } from "./types.ts";

export const CALLS = callsFor() as Record<StateMethodName, Call>;

/** Makes one of our own calls on the files of `fs`. */
export function ownCall<Name extends StateMethodName>(
  fs: FileSystem,
  name: Name,
  ...args: Parameters<StateBackend[Name]>
) {
  const files = nativeOf(fs) ?? foreignFs(fs, () => name in EDIT_CALLS);
  return invoke(files, name, CALLS[name], args) as ReturnType<StateBackend[Name]>;
}

/** Someone else's filesystem reads a pattern itself. */
const patternFor = (fs: FileSystem, pattern: string) => (nativeOf(fs) ? fromShellGlob(pattern) : pattern);
const literal = (replacement: string, options?: MatchOptions) =>
  options?.regex ? replacement.split("$").join("$$") : replacement;
const withRootName = <Entry extends { name: string }>(entry: Entry) => ({ ...entry, name: entry.name || "/" });
const isOneByOne = (options?: ApplyOptions) => options?.rollbackOnError === false && !options.dryRun;

/** `edits` may come from a plan, and then hold the versions that they were made from. */
async function applyEdits(fs: FileSystem, edits: Edit[], options?: ApplyOptions): Promise<Applied> {
  const apply = (some: Edit[]) => ownCall(fs, "applyEditPlan", { edits: some } as never, options);
  try {
    if (!isOneByOne(options)) return await apply(edits);
    const [done, paths]: [Applied["edits"], Set<string>] = [[], new Set()];
    for (const edit of edits) {
      // An earlier edit of the same file has checked its version, and changed it.
      done.push(...(await apply([paths.has(edit.path) ? { path: edit.path, content: edit.content } : edit])).edits);
      paths.add(edit.path);
    }
    return { dryRun: false, edits: done, totalChanged: done.filter((edit) => edit.changed).length };
  } catch (error) {
    throw batchError("applyEdits", error, options?.rollbackOnError !== false);
  }
}

/**
 * The calls that are not simply our own. A `FileSystem` answers for itself what it has a method for. The rest follow
 * `@cloudflare/shell` where our own `state` has another rule. Their arguments have been checked.
 */
export function shellCalls(fs: FileSystem): Partial<StateBackend> {
  return {
    readFileBytes: (path) => fs.readFileBytes(path),
    writeFile: (path, content) => fs.writeFile(path, content),
    writeFileBytes: (path, content) => fs.writeFileBytes(path, content),
    appendFile: (path, content) => fs.appendFile(path, content),
    exists: (path) => fs.exists(path),
    stat: (path) => unlessMissing(() => fs.stat(path)),
    lstat: (path) => unlessMissing(() => fs.lstat(path)),
    mkdir: (path, options) => fs.mkdir(path, options),
    readdir: (path) => fs.readdir(path),
    readdirWithFileTypes: async (path) => (await fs.readdirWithFileTypes(path)).toSorted(byName),
    rm: (path, options) => fs.rm(path, options),
    cp: (src, dest, options) => fs.cp(src, dest, options),
    symlink: (target, linkPath) => fs.symlink(target, linkPath),
    readlink: (path) => fs.readlink(path),
    realpath: (path) => fs.realpath(path),
    resolvePath: async (base, path) => fs.resolvePath(base, path),
    glob: (pattern) => fs.glob(pattern),
    removeTree: (path) => fs.rm(path, { recursive: true, force: true }),
    copyTree: (src, dest) => fs.cp(src, dest, { recursive: true }),
    moveTree: (src, dest) => fs.mv(src, dest),
    async mv(src, dest, options) {
      if (options?.recursive || (await fs.lstat(src)).type !== "directory") return fs.mv(src, dest);
      throw new WorkspaceError("EISDIR", src, { hint: "Pass recursive: true to move a directory." });
    },

    async find(path, { empty, pathPattern, ...rest } = {}) {
      if (!(await unlessMissing(() => fs.lstat(path)))) return [];
      const options = { ...rest, empty: empty || undefined, pathPattern: pathPattern && fromShellGlob(pathPattern) };
      return (await ownCall(fs, "find", path, options)).map(withRootName);
    },
    walkTree: async (path, options) => withRootName(await ownCall(fs, "walkTree", path, options)),
    searchFiles: (pattern, query, options) => ownCall(fs, "searchFiles", patternFor(fs, pattern), query, options),

    replaceInFile: (path, search, replacement, options) =>
      ownCall(fs, "replaceInFile", path, search, literal(replacement, options), options),
    async replaceInFiles(pattern, search, given, options) {
      const [glob, replacement] = [patternFor(fs, pattern), literal(given, options)];
      try {
        if (!isOneByOne(options)) return await ownCall(fs, "replaceInFiles", glob, search, replacement, options);
        const planned = await ownCall(fs, "replaceInFiles", glob, search, replacement, { ...options, dryRun: true });
        for (const { path } of planned.files) await ownCall(fs, "replaceInFile", path, search, replacement, options);
        return { ...planned, dryRun: false };
      } catch (error) {
        throw batchError("replaceInFiles", error, options?.rollbackOnError !== false);
      }
    },
    async planEdits(instructions) {
      const escaped = instructions.map((each) =>
        each.kind === "replace" ? { ...each, replacement: literal(each.replacement, each.options) } : each,
      );
      const plan = await ownCall(fs, "planEdits", escaped);
      return {
        ...plan,
        edits: plan.edits.map((edit, i) => ({ ...edit, instruction: instructions[i] ?? edit.instruction })),
      };
    },
    applyEditPlan: (plan, options) => applyEdits(fs, plan.edits, options),
    applyEdits: (edits, options) => applyEdits(fs, edits, options),
  };
}
