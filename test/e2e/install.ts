import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { codeBlocks } from "../support/code-blocks.ts";
import { ROOT, startServer } from "./server.ts";

const manifest = JSON.parse(await readFile(join(ROOT, "package.json"), "utf8"));
const scratch = await mkdtemp(join(tmpdir(), "workspace-install-"));
const tarball = join(scratch, `${manifest.name}-${manifest.version}.tgz`);
const npm = (cwd, ...args) => promisify(execFile)("npm", args, { cwd, timeout: 600_000 });

before(() => npm(ROOT, "pack", "--pack-destination", scratch));
after(() => rm(scratch, { recursive: true }));

async function runFirstExample(name, source) {
  const readme = await readFile(join(ROOT, "README.md"), "utf8");
  const first = (language) => codeBlocks(readme).find((block) => block.language === language).code;
  const [, named, others] = first("sh").match(/^npm install \.\.\/(\S+) (.*)$/m);
  assert.equal(named, basename(tarball));
  const project = join(scratch, name);
  await mkdir(project);
  await npm(project, "init", "-y");
  await writeFile(join(project, "wrangler.jsonc"), first("jsonc"));
  const worker = codeBlocks(readme).find(({ code }) => code.includes("export default"));
  await writeFile(join(project, "index.ts"), worker.code);
  // The server below is this checkout's wrangler.
  const packages = others.split(" ").filter((other) => other !== "wrangler");
  const wanted = packages.map((other) => `${other}@${manifest.devDependencies[other]}`);
  await npm(project, "install", "--no-audit", "--no-fund", "--prefer-offline", source, ...wanted);

  const server = await startServer(["--cwd", project, "--ip", "127.0.0.1"]);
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
