import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { ROOT, startServer } from "./server.ts";

const manifest = JSON.parse(await readFile(join(ROOT, "package.json"), "utf8"));
const scratch = await mkdtemp(join(tmpdir(), "workspace-install-"));
const tarball = join(scratch, `${manifest.name}-${manifest.version}.tgz`);
const npm = (cwd, ...args) => promisify(execFile)("npm", args, { cwd, timeout: 600_000 });

const CONFIG = {
  name: "first-example",
  main: "index.ts",
  compatibility_date: "2026-08-01",
  compatibility_flags: ["nodejs_compat"],
  send_metrics: false,
  dev: { ip: "127.0.0.1" },
  durable_objects: { bindings: [{ name: "Coder", class_name: "Coder" }] },
  migrations: [{ tag: "v1", new_sqlite_classes: ["Coder"] }],
  r2_buckets: [{ binding: "FILES", bucket_name: "files" }],
};

before(() => npm(ROOT, "pack", "--pack-destination", scratch));
after(() => rm(scratch, { recursive: true }));

async function runFirstExample(name, source) {
  const example = (await readFile(join(ROOT, "README.md"), "utf8")).match(/^```ts\r?\n(.*?)^```/ms)?.[1];
  assert.ok(example, "README.md has no ts block");
  const project = join(scratch, name);
  await mkdir(project);
  await writeFile(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await writeFile(join(project, "wrangler.json"), JSON.stringify(CONFIG));
  await writeFile(join(project, "index.ts"), example);
  const agents = `agents@${manifest.devDependencies.agents}`;
  await npm(project, "install", "--no-audit", "--no-fund", "--prefer-offline", source, agents);

  const server = await startServer(["--cwd", project]);
  try {
    const response = await fetch(server.url);
    assert.equal(await response.text(), "Hello", server.log());
    assert.equal(response.status, 200);
  } finally {
    await server.kill();
  }
}

test("the tarball passes publint", () => npm(ROOT, "exec", "--no", "--", "publint", "run", tarball, "--strict"));

test("installed from the tarball, the package runs the README's first example", () =>
  runFirstExample("from-tarball", tarball));

// Git gives the last commit, not the working tree.
test("installed from a git URL, the package runs the README's first example", () =>
  runFirstExample("from-git", `git+${pathToFileURL(ROOT)}`));
