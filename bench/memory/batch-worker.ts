import { DurableObject } from "cloudflare:workers";
import { extractArchive } from "../../src/formats/archive/index.ts";
import { type BatchOp, Workspace, WorkspaceError } from "../../src/index.ts";
import { sampleNow } from "./sampling.ts";

export interface BatchJob {
  /** `weigh` gives how many of the writes pass the check that comes before a commit. `extract` reads the body. */
  action: "weigh" | "write" | "extract";
  /** `{ sql }` in place of `ctx.storage`. */
  isBare: boolean;
  hasScanner: boolean;
  count: number;
  pathLength: number;
  /** Without it, each file is a short text. */
  contentBytes?: number;
  isSampled: boolean;
}

export interface BatchOutcome {
  /** 0 if the batch was refused as too large. */
  files: number;
  /** The most that was bound to one statement. */
  boundBytes: number;
}

const STATEMENTS_PER_SAMPLE = 100_000;
/** These come at the end of a commit, where it holds the most. */
const ENDS_COMMIT = /^INSERT INTO "[^"]*(journal|entries_step)/;

function opsFor({ count, pathLength, contentBytes }: BatchJob): BatchOp[] {
  // One array for all, which the workspace copies for each. Otherwise the caller's own would be a third of the peak.
  const bytes = contentBytes ? new Uint8Array(contentBytes) : undefined;
  return Array.from({ length: count }, (_, i) => {
    const path = ["", 100 + Math.floor(i / 500), `${i}`.padStart(pathLength - 5, "0")].join("/");
    return { op: "write", path, content: bytes ?? `file ${i}` };
  });
}

/** Ops are weighed in order, so the first pass over them ends at the first that does not fit. */
async function weigh(workspace: Workspace, ops: BatchOp[]): Promise<number> {
  let [last, passes] = [0, 0];
  const get = (list: BatchOp[], key: string | symbol) => {
    if (key === "0") passes++;
    if (passes === 1) last = Number(key.toString()) || last;
    return Reflect.get(list, key);
  };
  await workspace.batch(new Proxy(ops, { get })).catch(ignoreTooLarge);
  return last;
}

function ignoreTooLarge(error: unknown): void {
  if (!(error instanceof WorkspaceError && error.code === "EFBIG")) throw error;
}

export class Batcher extends DurableObject {
  #boundBytes = 0;

  override async fetch(request: Request): Promise<Response> {
    const job = JSON.parse(request.headers.get("job") ?? "") as BatchJob;
    const { storage } = this.ctx;
    const sql = this.#watchedSql(job.isSampled);
    let scans = 0;
    // Clean-up runs just before the commit, when the most content is waiting for it.
    const scanner = async () => (++scans === job.count ? workspace.maintain() : undefined);
    const workspace: Workspace = new Workspace(
      job.isBare ? { sql } : { sql, transactionSync: storage.transactionSync.bind(storage) },
      { scanner: job.hasScanner ? scanner : undefined },
    );
    if (job.action === "weigh") return Response.json({ files: await weigh(workspace, opsFor(job)) });
    if (job.action === "write") await workspace.batch(opsFor(job)).catch(ignoreTooLarge);
    else {
      await workspace.writeFileStream("/files.tar", request.body as ReadableStream<Uint8Array>);
      await extractArchive(workspace, "/files.tar", "/").catch(ignoreTooLarge);
      await workspace.rm("/files.tar");
    }
    const { fileCount } = await workspace.getWorkspaceInfo();
    await workspace.destroy();
    return Response.json({ files: fileCount, boundBytes: this.#boundBytes } satisfies BatchOutcome);
  }

  /** A commit never waits, so it is sampled from within its statements. */
  #watchedSql(isSampled: boolean) {
    const { sql } = this.ctx.storage;
    let [statements, hasWrittenEntries] = [0, false];
    return {
      exec: (query: string, ...params: (string | number | null | ArrayBuffer)[]) => {
        let bytes = 0;
        for (const param of params) {
          if (typeof param === "string") bytes += Buffer.byteLength(param);
          else if (param instanceof ArrayBuffer) bytes += param.byteLength;
        }
        this.#boundBytes = Math.max(this.#boundBytes, bytes);
        const startsCommit =
          !hasWrittenEntries && /^INSERT (OR REPLACE INTO "[^"]*entries|INTO "[^"]*pending)"/.test(query);
        hasWrittenEntries ||= startsCommit;
        const isDue = ++statements % STATEMENTS_PER_SAMPLE === 0 || startsCommit || ENDS_COMMIT.test(query);
        if (isSampled && isDue) sampleNow();
        return sql.exec(query, ...params);
      },
    };
  }
}

export default {
  fetch: (request, env) => env.BATCHER.getByName(crypto.randomUUID()).fetch(request),
} satisfies ExportedHandler<{ BATCHER: DurableObjectNamespace }>;
