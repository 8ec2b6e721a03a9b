import { DurableObject } from "cloudflare:workers";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gunzipSync } from "node:zlib";
import { unpackTar } from "modern-tar";
import { countingStorage } from "./counting.ts";
import type { SessionJob } from "./job.ts";
import { subjects } from "./subjects/all.ts";
import { type Checkpoints, type SearchQuery, type Subject, testFor } from "./subjects/subject.ts";
import { range, shuffled } from "./tree.ts";

const ARCHIVE = "/upload.tgz";
const WORK = "/work";
const ROOT = `${WORK}/package`;
const EDITS = 50;
const EDITS_PER_CHECKPOINT = 10;
const FILES_READ = 30;

/** One follows each fifth edit. The first and the last are for what the edits add. */
const QUERIES: SearchQuery[] = [
  { text: "reviewedByAgent" },
  { text: "TODO|FIXME", regex: true },
  { text: "discriminator", ignoreCase: true },
  { text: "function \\w+Async\\(", regex: true },
  { text: "reviewedByAgent\\d+ =", regex: true },
];
const EDITS_PER_SEARCH = 5;

type StepName = "unpack" | "explore" | "edit" | "checkpoint" | "search";

export interface SessionFigures {
  ms: Record<StepName, number>;
  /** Both are 0 when the time is measured. */
  rowsRead: number;
  rowsWritten: number;
  databaseBytes: number;
}

const dirname = (path: string) => path.slice(0, path.lastIndexOf("/"));
const pathsOf = (found: { path: string }[]) => [...new Set(found.map(({ path }) => path))].sort();

async function filesIn(archive: Uint8Array): Promise<Map<string, Uint8Array>> {
  const members = (await unpackTar(gunzipSync(archive))).filter(({ header }) => header.type === "file");
  return new Map(members.map(({ header, data }) => [`${WORK}/${header.name}`, data ?? new Uint8Array()]));
}

/** What the peers' users would write. `@cloudflare/shell` extracts only a stored plain tar, which no row could hold. */
async function extractByHand(fs: Subject): Promise<void> {
  const files = await filesIn((await fs.readBytes(ARCHIVE)) as Uint8Array);
  for (const dir of new Set([...files.keys()].map(dirname))) await fs.mkdir(dir);
  for (const [path, bytes] of files) await fs.writeBytes(path, bytes);
}

const copies = (fs: Subject): Checkpoints => ({
  create: (dir, name) => fs.copy(dir, `/${name}`),
  read: (_, name, path) => fs.read(`/${name}${path}`),
});

/** Times one step. What it gives is checked afterwards. */
type Step = <Result>(name: StepName, call: () => Promise<Result>) => Promise<Result>;

async function explore(fs: Subject, model: Map<string, string>, step: Step): Promise<void> {
  const paths = [...model.keys()].sort();
  const found = await step("explore", () => fs.glob(ROOT, ".ts"));
  assert.deepEqual(
    pathsOf(found),
    paths.filter((path) => path.endsWith(".ts")),
  );
  const read = shuffled(paths, 1).slice(0, FILES_READ);
  const dirs = [...new Set(read.map(dirname))];
  const listings = await step("explore", () => Promise.all(dirs.map((dir) => fs.list(dir))));
  for (const [i, dir] of dirs.entries()) {
    const names = new Set(
      paths.flatMap((path) => (path.startsWith(`${dir}/`) ? path.split("/")[dir.split("/").length] : [])),
    );
    assert.deepEqual(listings[i]?.map(({ name }) => name).sort(), [...names].sort());
  }
  const texts = await step("explore", () => Promise.all(read.map((path) => fs.read(path))));
  for (const [i, path] of read.entries()) assert.ok(texts[i] === model.get(path), `wrong content in ${path}`);
}

/** Gives the files of each checkpoint, by its name. */
async function edit(fs: Subject, checkpoints: Checkpoints, model: Map<string, string>, step: Step) {
  const kept = new Map<string, Map<string, string>>();
  const sources = shuffled([...model.keys()].filter((path) => path.endsWith(".ts")).sort(), 2);
  for (const i of range(EDITS)) {
    if (i % EDITS_PER_CHECKPOINT === 0) {
      await step("checkpoint", () => checkpoints.create(ROOT, `before-${i}`));
      kept.set(`before-${i}`, new Map(model));
    }
    const path = sources[i] as string;
    const edited = (text: unknown) => `const reviewedByAgent${i} = true;\n${text}`;
    await step("edit", async () => fs.write(path, edited(await fs.read(path))));
    model.set(path, edited(model.get(path)));
    if ((i + 1) % EDITS_PER_SEARCH > 0) continue;
    const query = QUERIES[Math.floor(i / EDITS_PER_SEARCH) % QUERIES.length] as SearchQuery;
    const found = await step("search", () => fs.search(ROOT, query));
    const test = testFor(query);
    assert.deepEqual(pathsOf(found), [...model].flatMap(([path, text]) => (test(text) ? path : [])).sort());
  }
  return kept;
}

/** An agent unpacks an npm package, explores it, and edits it, with checkpoints and searches along the way. */
export class SessionBench extends DurableObject {
  async measure({ session, subject, measure }: SessionJob): Promise<SessionFigures> {
    const counting = countingStorage(this.ctx.storage);
    const fs = subjects[subject](measure === "rows" ? counting.storage : this.ctx.storage);
    const checkpoints = fs.checkpoints ?? copies(fs);
    const archive = new Uint8Array(Buffer.from(session, "base64"));
    const model = new Map([...(await filesIn(archive))].map(([path, bytes]) => [path, Buffer.from(bytes).toString()]));
    await fs.writeBytes(ARCHIVE, archive);
    await this.ctx.storage.sync();

    const ms = { unpack: 0, explore: 0, edit: 0, checkpoint: 0, search: 0 };
    const rows = { rowsRead: 0, rowsWritten: 0 };
    const step: Step = async <Result>(name: StepName, call: () => Promise<Result>) => {
      let result: Result | undefined;
      const start = performance.now();
      const { rowsRead, rowsWritten } = await counting.rowsOf(async () => (result = await call()));
      await this.ctx.storage.sync();
      ms[name] += performance.now() - start;
      rows.rowsRead += rowsRead;
      rows.rowsWritten += rowsWritten;
      return result as Result;
    };
    await step("unpack", async () => {
      await (fs.extract?.(ARCHIVE, WORK) ?? extractByHand(fs));
      await fs.remove(ARCHIVE);
    });
    await explore(fs, model, step);
    const kept = await edit(fs, checkpoints, model, step);
    const databaseBytes = this.ctx.storage.sql.databaseSize;

    for (const [path, text] of model) assert.ok((await fs.read(path)) === text, `wrong content in ${path}`);
    // Reading a checkpoint back can take longer than the session, so only the run that counts rows does it, for one.
    for (const [name, files] of measure === "rows" ? [...kept].slice(-2, -1) : []) {
      for (const [path, text] of files) {
        assert.ok((await checkpoints.read(ROOT, name, path.slice(ROOT.length))) === text, `wrong ${path} in ${name}`);
      }
    }
    await this.ctx.storage.deleteAll();
    return { ms, ...rows, databaseBytes };
  }
}
