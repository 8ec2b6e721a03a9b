// The examples of docs/backup.md, run as they are printed.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { bundle, startWorker } from "../../bench/workerd.ts";
import { backup, restoreBackup } from "../../src/backup/index.ts";
import { openWorkspace } from "../../src/node/index.ts";
import { codeBlocks } from "../support/code-blocks.ts";
import { needs } from "../support/needs.ts";
import { tempDir } from "../support/temp-dir.ts";
import { everythingIn, furnish, HISTORY, noise } from "./observe.ts";
import { backupBytes } from "./streams.ts";

const BLOCKS = codeBlocks(fs.readFileSync("docs/backup.md", "utf8"));
const blockWith = (text) => BLOCKS.find(({ code }) => code.includes(text)).code;

const WORKER = `
  import nightly, { User as DocumentedUser } from "docs:async scheduled";
  import { Home as DocumentedHome } from "docs:async moveTo";
  import { putInParts } from "docs:function putInParts";
  import { backup } from "durable-workspace/backup";
  import { everythingIn, furnish, noise } from "./observe.ts";

  const observed = (Documented) => class extends Documented {
    async fill(size) {
      await furnish(this.workspace);
      await this.workspace.writeFileBytes("/big", noise(size));
    }
    async observe() {
      const { problems } = await this.workspace.check({ deep: true });
      return JSON.stringify({ ...(await everythingIn(this.workspace)), problems });
    }
    async saveInParts(key) {
      await putInParts(this.env.BACKUPS, key, await backup(this.workspace));
    }
  };
  export const [User, Home] = [DocumentedUser, DocumentedHome].map(observed);

  export default {
    async fetch(request, env) {
      const [binding, name, method, ...args] = await request.json();
      if (!binding) return Response.json((await nightly.scheduled({ scheduledTime: 0 }, env)) ?? null);
      return env[binding].getByName(name)[method](...args).then(
        (result) => new Response(result ?? "null"),
        (error) => Response.json({ error: error.message }),
      );
    },
  };`;

let worker;
beforeAll(async () => {
  const docs = {
    name: "docs",
    setup(build) {
      build.onResolve({ filter: /^docs:/ }, ({ path }) => ({ path: path.slice(5), namespace: "docs" }));
      build.onLoad({ filter: /./, namespace: "docs" }, ({ path }) => ({
        contents: blockWith(path),
        loader: "ts",
        resolveDir: ".",
      }));
    },
  };
  const contents = await bundle({
    stdin: { contents: WORKER, resolveDir: import.meta.dirname },
    alias: { "durable-workspace": resolve("src/index.ts"), "durable-workspace/backup": resolve("src/backup/index.ts") },
    plugins: [docs],
  });
  const durableObjects = { USER: { className: "User", useSQLite: true }, HOME: { className: "Home", useSQLite: true } };
  worker = startWorker(contents, { durableObjects, r2Buckets: ["FILES", "BACKUPS"] });
});
afterAll(() => worker?.dispose());

async function call(...words) {
  return (await worker.dispatchFetch("http://worker/", { method: "POST", body: JSON.stringify(words) })).json();
}

function open(options) {
  const workspace = openWorkspace(tempDir(), options);
  onTestFinished(workspace.close);
  return workspace;
}

test("the nightly backup lands in R2, and restores into another object and on Node", async () => {
  await call("USER", "demo", "fill", 1_600_000);
  await call();
  const before = await call("USER", "demo", "observe");
  expect(await call("USER", "again", "loadBackup", "demo/1970-01-01.tar")).toBeNull();
  expect(await call("USER", "again", "observe")).toEqual({ ...before, problems: [] });

  const saved = await (await worker.getR2Bucket("BACKUPS")).get("demo/1970-01-01.tar");
  const onNode = open();
  await restoreBackup(onNode, new Blob([await saved.arrayBuffer()]).stream());
  expect({ ...(await everythingIn(onNode)), ...(await onNode.check({ deep: true })) }).toEqual(before);
});

test("a backup goes to R2 in equal parts", async () => {
  await call("USER", "large", "fill", 17_000_000);
  expect(await call("USER", "large", "saveInParts", "parts.tar")).toBeNull();
  expect(await call("USER", "from parts", "loadBackup", "parts.tar")).toBeNull();
  expect(await call("USER", "from parts", "observe")).toEqual(await call("USER", "large", "observe"));
});

test("a user moves to another object over RPC, and stays put if that one is taken", async () => {
  await call("HOME", "old", "fill", 1_600_000);
  await call("HOME", "taken", "fill", 1);
  const before = await call("HOME", "old", "observe");
  expect((await call("HOME", "old", "moveTo", "taken")).error).toContain("ENOTEMPTY");
  expect(await call("HOME", "old", "moveTo", "new")).toBeNull();
  expect(await call("HOME", "new", "observe")).toEqual({ ...before, problems: [] });
  expect((await call("HOME", "old", "observe")).files).toHaveLength(1);
});

test("tar and the script get the files out", async () => {
  needs("GNU tar");
  const [dir, workspace] = [tempDir(), open({ history: HISTORY, inlineThreshold: 1000 })];
  await furnish(workspace);
  await workspace.batch(Array.from({ length: 600 }, (_, i) => ({ op: "write", path: `/many/${i}`, content: `${i}` })));
  fs.writeFileSync(join(dir, "backup.tar"), await backupBytes(workspace));
  fs.writeFileSync(join(dir, "extract.mjs"), blockWith("Map.groupBy"));
  execFileSync("sh", ["-ec", blockWith("tar -xf").replace("node ", `"${process.execPath}" `)], { cwd: dir });

  const entries = await workspace.glob("**");
  const written = fs.readdirSync(join(dir, "files"), { recursive: true }).map((path) => `/${path}`);
  expect(written.sort()).toEqual(entries.map(({ path }) => path).sort());
  for (const { path, mode } of entries.filter(({ type }) => type === "file")) {
    expect(new Uint8Array(fs.readFileSync(join(dir, "files", path)))).toEqual(await workspace.readFileBytes(path));
    expect(fs.statSync(join(dir, "files", path)).mode & 0o777).toBe(mode);
  }
  expect(fs.readlinkSync(join(dir, "files/docs/scoped"))).toBe("/会议.md");
});

test("a backup made on Node restores into memory, as it streams", async () => {
  const [source, target] = [open({ history: HISTORY }), openWorkspace(":memory:", { history: HISTORY })];
  await furnish(source);
  await source.writeFileBytes("/big", noise(2_500_000));
  await restoreBackup(target, await backup(source));
  expect(await everythingIn(target)).toEqual(await everythingIn(source));
  expect(await target.check({ deep: true })).toEqual({ problems: [] });
});
