import { DurableObject } from "cloudflare:workers";
import { mergeLines } from "../src/formats/text/line-merge.ts";
import { encodeUtf8, equalBytes } from "../src/fs/bytes.ts";
import { Workspace } from "../src/index.ts";
import { gitCommand } from "../src/run/git/index.ts";

export type GitJob = { bumpEvery: number } | { files: number };

/** The clock moves only after I/O. */
async function timed(work: () => unknown): Promise<number> {
  await scheduler.wait(0);
  const start = performance.now();
  await work();
  await scheduler.wait(0);
  return performance.now() - start;
}

/** 20,000 lines, most of which occur many times. */
function lockFile(isBumped: (entry: number) => boolean): Uint8Array {
  const entry = (_: unknown, i: number) =>
    `"node_modules/p${i}": {\n  "version": "1.${(i + (isBumped(i) ? 3 : 0)) % 20}.0",\n  "dev": true,\n  "license": "MIT"\n},\n`;
  return encodeUtf8(Array.from({ length: 4000 }, entry).join(""));
}

function timeMerge(every: number): Promise<number> {
  const [isOurs, isTheirs] = [(i: number) => i % every === 0, (i: number) => i % every === 1];
  const [base, ours, theirs] = [lockFile(() => false), lockFile(isOurs), lockFile(isTheirs)];
  const expected = lockFile((i) => isOurs(i) || isTheirs(i));
  return timed(() => {
    if (!equalBytes(mergeLines(base, ours, theirs) ?? base, expected)) throw new Error("the merge is wrong");
  });
}

/** About 1 KB that compresses as source code does, and is like no other file. */
function sourceFile(i: number): string {
  const line = (_: unknown, n: number) =>
    `export const value${n} = compute(${(i * 7919 + n * 104_729) % 1_000_003});\n`;
  return Array.from({ length: 26 }, line).join("");
}

export class GitBench extends DurableObject {
  async run(job: GitJob): Promise<Record<string, number>> {
    if ("bumpEvery" in job) return { merge: await timeMerge(job.bumpEvery) };
    const fs = new Workspace(this.ctx.storage);
    const context = { fs, cwd: "/", env: {}, stdin: "", signal: new AbortController().signal };
    async function git(line: string): Promise<void> {
      const { exitCode, stderr } = await gitCommand().run(line.split(" "), context);
      if (exitCode !== 0) throw new Error(`git ${line}: ${stderr}`);
    }
    const texts = Array.from({ length: job.files }, (_, i) => sourceFile(i));
    await git("init");
    return {
      write: await timed(async () => {
        for (const [i, text] of texts.entries()) await fs.writeFile(`/src/d${Math.floor(i / 50)}/f${i}.ts`, text);
      }),
      commit: await timed(() => git("add -A").then(() => git("commit -m first"))),
      status: await timed(() => git("status")),
    };
  }
}

export default {
  async fetch(request: Request, env: { BENCH: DurableObjectNamespace<GitBench> }) {
    return Response.json(await env.BENCH.getByName(crypto.randomUUID()).run(await request.json<GitJob>()));
  },
};
