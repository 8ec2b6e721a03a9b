import { env } from "cloudflare:workers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { withWorkspace } from "../support/workspace.ts";

const SEED = 20_260_801;

// Few names, so that steps meet each other's entries.
const name = fc.constantFrom("a", "b", "é");
const names = fc.oneof(
  name,
  name,
  ...[2, 2, 3].map((n) => fc.tuple(...Array(n).fill(name)).map((all) => all.join("/"))),
);
const path = names.map((text) => `/${text}`);
const text = fc.constantFrom("", "x", "あ\r\n", "some longer text");
const recursive = fc.boolean();
const target = fc.oneof(
  names,
  names,
  path,
  name.map((last) => `../${last}`),
);
const call = (calls, fields) => fc.record({ call: fc.constantFrom(...calls), path, ...fields });

const step = fc.oneof(
  { weight: 3, arbitrary: call(["writeFile", "appendFile"], { text }) },
  { weight: 3, arbitrary: call(["mkdir", "rm"], { recursive }) },
  { weight: 4, arbitrary: call(["mv", "cp"], { dest: path }) },
  { weight: 2, arbitrary: call(["symlink"], { target }) },
  { weight: 1, arbitrary: call(["chmod"], { mode: fc.constantFrom(0o700, 0o755) }) },
  { weight: 4, arbitrary: call(["readFile", "stat", "lstat", "readDir", "readlink", "realpath", "deleteFile"]) },
);

async function perform(ws, { call, path, dest, text, target, mode, recursive }) {
  if (call === "symlink") return ws.symlink(target, path);
  if (call === "mv" || call === "cp") return ws[call](path, dest, { recursive: true });
  const result = await ws[call](path, text ?? mode ?? (recursive ? { recursive } : undefined));
  if (call === "readDir") return result.map((info) => info.name).sort();
  return call.endsWith("stat") ? result && [result.type, result.size] : result;
}

async function treeOf(ws) {
  const tree = {};
  for (const { path, type, target, mode } of await ws.glob("**")) {
    if (type === "file") tree[path] = { text: await ws.readFile(path), executable: !!(mode & 0o100) };
    else tree[path] = type === "symlink" ? { link: target } : {};
  }
  return tree;
}

test.each([
  ["in transactions", { host: "storage" }, 60],
  ["without transactions", { host: "bare sql" }, 61],
])("random operations give the results, errors and trees of Node's fs, %s", (_, options, numRuns) =>
  withWorkspace(options, async (_, { reopen }) => {
    const seen = new Set();
    const agrees = fc.asyncProperty(fc.array(step, { maxLength: 60, size: "max" }), async (steps) => {
      const response = await env.DISK.fetch("http://localhost/", { method: "POST", body: JSON.stringify(steps) });
      const ws = reopen();
      try {
        for (const { step, ...expected } of await response.json()) {
          const outcome = await perform(ws, step).then(
            (value) => ({ value }),
            ({ code }) => ({ code }),
          );
          expect({ outcome, tree: await treeOf(ws) }, JSON.stringify(step)).toEqual(expected);
          seen.add(outcome.code);
        }
        expect((await ws.check({ deep: true })).problems).toEqual([]);
      } finally {
        await ws.destroy();
      }
    });
    await fc.assert(agrees, { seed: SEED + numRuns, numRuns });
    const codes = ["EEXIST", "EINVAL", "EISDIR", "ELOOP", "ENOENT", "ENOTDIR", "ENOTEMPTY"];
    expect([...seen], "the sequences reach every kind of refusal").toEqual(expect.arrayContaining(codes));
  }),
);
