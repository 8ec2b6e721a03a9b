// Programs for `@cloudflare/shell`, with only their imports changed. The names come from the installed package.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { build } from "esbuild";
import { bundle, startWorker } from "../../bench/workerd.ts";
import manifest from "../../package.json" with { type: "json" };

const ROOT = resolve(import.meta.dirname, "../..");
const SCRATCH = join(ROOT, ".cache/from-shell");
const SHELL = join(ROOT, "node_modules/@cloudflare/shell");
const PROGRAMS = join(import.meta.dirname, "shell-programs");
const read = (...parts) => readFileSync(join(...parts), "utf8");

const switched = (code) =>
  code
    .replaceAll('"@cloudflare/shell"', '"durable-workspace/shell"')
    .replaceAll('"@cloudflare/shell/', '"durable-workspace/');

function project(name, files) {
  const dir = join(SCRATCH, name);
  rmSync(dir, { recursive: true, force: true });
  mkdirSync(dir, { recursive: true });
  for (const [file, code] of Object.entries(files)) writeFileSync(join(dir, file), code);
  const compilerOptions = { rootDir: ".", noEmit: true, declaration: false };
  writeFileSync(
    join(dir, "tsconfig.json"),
    JSON.stringify({ extends: "../../../tsconfig.json", compilerOptions, include: ["."] }),
  );
  const { status, stdout } = spawnSync("npx", ["tsc", "-p", dir], { cwd: ROOT, encoding: "utf8" });
  assert.deepEqual([stdout, status], ["", 0]);
  return dir;
}

/** Each entry point of the package, with its exports. */
function publicNames() {
  return Object.entries(JSON.parse(read(SHELL, "package.json")).exports).map(([entry, { types }]) => {
    const declarations = read(SHELL, types);
    const [, list] = /^export \{([^}]*)\};/m.exec(declarations);
    const names = list.split(",").map((item) => {
      const name = item.trim().replace("type ", "");
      const isType = item.includes("type ") || new RegExp(`^(interface|type) ${name}\\b`, "m").test(declarations);
      return { name, isType };
    });
    return { from: `@cloudflare/shell${entry.slice(1)}`, names };
  });
}

/** docs/from-shell.md says how this one differs. The whole programs use it. */
const OF_ANOTHER_SHAPE = ["Git"];

test("a program that imports every public name compiles, and each type can stand in for the other package's", () => {
  const files = {};
  for (const [i, { from, names }] of publicNames().entries()) {
    assert.ok(names.length >= 9, `the exports of ${from} were not found`);
    const imports = names.map(({ name, isType }) => (isType ? `type ${name}` : name));
    const uses = names.flatMap(({ name, isType }) => {
      if (!isType) return `void ${name};`;
      if (OF_ANOTHER_SHAPE.includes(name)) return [];
      return [`(value: ${name}): theirs.${name} => value;`, `(value: theirs.${name}): ${name} => value;`];
    });
    const program = switched(`import { ${imports.join(", ")} } from "${from}";\n${uses.join("\n")}`);
    files[`names-${i}.ts`] = `import type * as theirs from "${from}";\n${program}`;
  }
  project("names", files);
});

test("whole programs compile and give the same results with only their imports changed", async () => {
  const results = [];
  for (const [name, change] of [
    ["theirs", (code) => code],
    ["ours", switched],
  ]) {
    const dir = project(
      name,
      Object.fromEntries(readdirSync(PROGRAMS).map((file) => [file, change(read(PROGRAMS, file))])),
    );
    const worker = startWorker(await bundle({ entryPoints: [join(dir, "worker.ts")] }), {
      durableObjects: {
        PROGRAMS: { className: "Programs", useSQLite: true },
        OWNER: { className: "Owner", useSQLite: true },
      },
      r2Buckets: ["FILES"],
      workerLoaders: { LOADER: {} },
    });
    try {
      const response = await worker.dispatchFetch("http://worker/");
      const text = await response.text();
      assert.ok(response.ok, `${name}: ${text}`);
      results.push(JSON.parse(text));
    } finally {
      await worker.dispose();
    }
  }
  assert.deepEqual(results[1], results[0]);
});

test("/shell imports none of the optional peers", async () => {
  const entryPoints = [join(ROOT, manifest.exports["./shell"].default)];
  const { metafile } = await build({
    entryPoints,
    bundle: true,
    write: false,
    metafile: true,
    format: "esm",
    packages: "external",
  });
  const imported = Object.values(metafile.inputs).flatMap(({ imports }) =>
    imports.filter(({ external }) => external).map(({ path }) => path),
  );
  const isNeeded = (name) => imported.some((path) => `${path}/`.startsWith(`${name}/`));
  assert.deepEqual(
    [isNeeded("minimatch"), [...Object.keys(manifest.peerDependencies), "cloudflare:workers"].filter(isNeeded)],
    [true, []],
  );
});
