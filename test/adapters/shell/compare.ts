import { expect } from "vitest";

/** The 16 methods of `WorkspaceFsLike` and no others, with values copied as RPC would. */
export function standIn(workspace) {
  const names =
    "readFile readFileBytes writeFile writeFileBytes appendFile exists stat lstat mkdir readDir rm cp mv symlink readlink glob";
  const forward =
    (name) =>
    (...args) =>
      workspace[name](...structuredClone(args)).then(structuredClone, (error) =>
        Promise.reject(new Error(error.message)),
      );
  return Object.fromEntries(names.split(" ").map((name) => [name, forward(name)]));
}

/** Leaves out what docs/from-shell.md lists for every call: times, added fields and the form of a diff. */
function comparable(value) {
  const changedLines = (diff) => diff.split("\n").filter((line) => /^[+-](?![+-]{2} )./.test(line));
  const text = JSON.stringify(value ?? null, function (key, each) {
    if (["mtime", "createdAt", "updatedAt", "id", "version", "rev", "movedFrom", "symlinkCount"].includes(key)) return;
    if ("mimeType" in this && (key === "mode" || key === "target" || (key === "mimeType" && this.type !== "file")))
      return;
    if (key === "size" && this.type === "symlink" && "name" in this) return;
    if (each instanceof Uint8Array) return [...each];
    if (typeof each !== "string" || !each.startsWith("--- ")) return each;
    // Two diffs of the same texts may pair their lines differently, but add and remove the same in all.
    const net = {};
    for (const line of changedLines(each)) net[line.slice(1)] = (net[line.slice(1)] ?? 0) + (line[0] === "+" ? 1 : -1);
    return Object.fromEntries(Object.entries(net).filter(([, count]) => count !== 0));
  });
  return JSON.parse(text.replaceAll("application/typescript", "text/typescript"));
}

/** What a call gave, or the code and the class of its failure. */
export async function outcomeOf(target, [name, ...args]) {
  try {
    return { value: comparable(await target[name](...structuredClone(args))) };
  } catch (error) {
    const batch = error.name === "StateBatchOperationError" && {
      operation: error.operation,
      rolledBack: error.rolledBack,
    };
    return { error: /^E[A-Z]+(?=:)/.exec(error.message)?.[0] ?? "EINVAL", ...batch };
  }
}

/** Every entry of a `FileSystem`, by path: a file's bytes as text, or what else it is. */
export async function treeOf(fs, dir = "", tree = {}) {
  for (const { name, type } of await fs.readdirWithFileTypes(dir || "/")) {
    const path = `${dir}/${name}`;
    if (type === "directory") await treeOf(fs, path, Object.assign(tree, { [path]: "(directory)" }));
    else if (type === "symlink") tree[path] = `-> ${await fs.readlink(path)}`;
    else tree[path] = Buffer.from(await fs.readFileBytes(path)).toString("latin1");
  }
  return tree;
}

export async function expectSame(ours, theirs, call, context = "") {
  const [got, wanted] = [await outcomeOf(ours, call), await outcomeOf(theirs, call)];
  expect.soft(got, `${JSON.stringify(call)} ${context}`).toEqual(wanted);
  return wanted;
}
