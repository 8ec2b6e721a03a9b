import { DurableObject } from "cloudflare:workers";
import assert from "node:assert/strict";
import { type BatchOp, Workspace } from "../src/index.ts";
import { countingStorage } from "./counting.ts";
import { FILES_PER_DIRECTORY, range, scattered, Tree } from "./tree.ts";

const EDITS = 10;

export interface HistoryLine {
  title: string;
  ms: number;
  rows: number;
}

/** No peer has snapshots, so these are measured alone, once each. */
export class HistoryBench extends DurableObject {
  async measure(files: number): Promise<HistoryLine[]> {
    const { storage, rowsWrittenBy } = countingStorage(this.ctx.storage);
    const fs = new Workspace(storage);
    const tree = new Tree("/tree", { files, perDirectory: FILES_PER_DIRECTORY }, "history");
    // Content is shared and never read, so its size plays no part.
    await fs.batch(range(files).map((file): BatchOp => ({ op: "write", path: tree.path(file), content: `${file}` })));

    const lines: HistoryLine[] = [];
    const line = async (title: string, call: () => Promise<unknown>) => {
      await this.ctx.storage.sync();
      const start = performance.now();
      const rows = await rowsWrittenBy(call);
      await this.ctx.storage.sync();
      lines.push({ title, rows, ms: performance.now() - start });
    };
    const edited = scattered(files, 1).slice(0, EDITS);
    await line("take a snapshot", () => fs.snapshots.create("before"));
    await line(`edit ${EDITS} files`, () => Promise.all(edited.map((file) => fs.writeFile(tree.path(file), "edited"))));
    await line("diff against it", async () => assert.equal((await fs.snapshots.diff("before")).length, EDITS));
    await line("restore it", () => fs.snapshots.restore("before"));
    for (const file of edited) assert.equal(await fs.readFile(tree.path(file)), `${file}`);
    return lines;
  }
}
