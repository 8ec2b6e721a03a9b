import { DurableObject } from "cloudflare:workers";
import assert from "node:assert/strict";
import { type BatchOp, Workspace, type WorkspaceFs } from "../src/index.ts";
import { countingStorage } from "./counting.ts";
import { FILES_PER_DIRECTORY, range, scattered, Tree } from "./tree.ts";

const EDITS = 10;
const CALLS = 1000;
const SAMPLES = 9;

export interface HistoryLine {
  title: string;
  ms: number;
  rowsRead: number;
  rowsWritten: number;
}

/** The time of one call in the workspace, and in a fork of it. */
export interface ForkLine {
  title: string;
  ms: { workspace: number; fork: number };
}

export interface HistoryFigures {
  once: HistoryLine[];
  calls: ForkLine[];
}

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;

/** No peer has snapshots or forks, so these are measured alone. */
export class HistoryBench extends DurableObject {
  async measure(files: number): Promise<HistoryFigures> {
    const tree = new Tree("/tree", { files, perDirectory: FILES_PER_DIRECTORY }, "history");
    const fs = new Workspace(this.ctx.storage);
    // Content is shared and never read, so its size plays no part.
    for (let first = 0; first < files; first += 10_000) {
      const some = range(Math.min(10_000, files - first)).map((i) => first + i);
      await fs.batch(some.map((file): BatchOp => ({ op: "write", path: tree.path(file), content: `${file}` })));
    }
    return { once: await this.#once(tree), calls: await this.#calls(fs, tree) };
  }

  async #once(tree: Tree): Promise<HistoryLine[]> {
    const { storage, rowsOf } = countingStorage(this.ctx.storage);
    const fs = new Workspace(storage);
    const lines: HistoryLine[] = [];
    const line = async (title: string, call: () => Promise<unknown>) => {
      await this.ctx.storage.sync();
      const start = performance.now();
      const rows = await rowsOf(call);
      await this.ctx.storage.sync();
      lines.push({ title, ...rows, ms: performance.now() - start });
    };
    const edited = scattered(tree.files, 1).slice(0, EDITS);
    const edit = (where: WorkspaceFs) => Promise.all(edited.map((file) => where.writeFile(tree.path(file), "edited")));
    await line("take a snapshot", () => fs.snapshots.create("before"));
    await line(`edit ${EDITS} files`, () => edit(fs));
    await line("diff against it", async () => assert.equal((await fs.snapshots.diff("before")).length, EDITS));
    await line("restore it", () => fs.snapshots.restore("before"));
    for (const file of edited) assert.equal(await fs.readFile(tree.path(file)), `${file}`);
    await fs.snapshots.delete("before");

    await line("create a fork", () => fs.forks.create("work"));
    const fork = await fs.forks.open("work");
    await line(`edit ${EDITS} files in it`, () => edit(fork));
    await line("move the whole tree in it", () => fork.mv(tree.root, "/moved"));
    await line("diff the fork", async () => assert.equal((await fs.forks.diff("work")).length, EDITS + 1));
    await line("merge it", async () => assert.ok((await fs.forks.merge("work")).merged));
    tree.root = "/moved";
    for (const file of edited) assert.equal(await fs.readFile(tree.path(file)), "edited");
    await line("delete it", () => fs.forks.delete("work"));
    return lines;
  }

  /** Each side has files of its own, and each sample takes ones that it has not touched before. */
  async #calls(fs: Workspace, tree: Tree): Promise<ForkLine[]> {
    const text = tree.text(0);
    const order = scattered(tree.files, 2).map((file) => tree.path(file));
    const work: Record<string, (where: WorkspaceFs, path: string) => Promise<unknown>> = {
      "first read": (where, path) => where.readFile(path),
      "read again": (where, path) => where.readFile(path),
      "first overwrite, 4 KB": (where, path) => where.writeFile(path, text),
      "overwrite again": (where, path) => where.writeFile(path, text),
      "create 4 KB": (where, path) => where.writeFile(`${path}.new`, text),
    };
    const times = new Map(
      Object.keys(work).map((title) => [title, { workspace: [] as number[], fork: [] as number[] }]),
    );
    for (let sample = 0; sample < SAMPLES; sample++) {
      for (const side of ["workspace", "fork"] as const) {
        // The workspace is timed with no fork, which would make it keep what it replaces.
        const where = side === "fork" ? await fs.forks.create("timed") : fs;
        const paths = order.splice(0, CALLS);
        for (const [title, call] of Object.entries(work)) {
          await this.ctx.storage.sync();
          const start = performance.now();
          for (const path of paths) await call(where, path);
          await this.ctx.storage.sync();
          times.get(title)?.[side].push((performance.now() - start) / paths.length);
        }
        for (const path of paths) assert.ok((await where.readFile(path)) === text, `wrong content in ${path}`);
        await fs.forks.delete("timed");
      }
    }
    return [...times].map(([title, ms]) => ({ title, ms: { workspace: median(ms.workspace), fork: median(ms.fork) } }));
  }
}
