import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";

const ROOT = resolve(import.meta.dirname, "../..");
const SCRATCH = join(ROOT, ".cache/rpc-types");

// Workers RPC rewrites the type of what a method returns. It gives `never` for a type that it cannot prove sendable.
const PROGRAM = `
import { DurableObject } from "cloudflare:workers";
import { Workspace, type FileInfo, type WriteOptions, type BatchOp } from "durable-workspace";
import type { ExecResult } from "durable-workspace/codemode";
import type { ToolResult } from "durable-workspace/tools";

declare class Owner<T> extends DurableObject { get(): Promise<T> }
type Received<T> = ReturnType<DurableObjectStub<Owner<T>>["get"]>;
type Lost<T, Name> = T extends unknown ? ([Received<T>] extends [never] ? Name : never) : never;
/** The names of the asynchronous calls in \`Api\` whose result cannot cross. */
type Unsendable<Api> = {
  [Name in keyof Api]-?: Api[Name] extends (...args: never) => Promise<infer T> ? (unknown extends T ? never : Lost<T, Name>) : never;
}[keyof Api];
type None<T extends never> = T;
type Made<F extends (...args: never) => unknown> = Awaited<ReturnType<F>>;

// @ts-expect-error: the check does find a result that cannot cross.
type Found = None<Unsendable<{ call(): Promise<{ value: unknown }> }>>;

type Checked = [
  None<Unsendable<Workspace>>,
  None<Unsendable<Workspace["snapshots"]>>,
  None<Unsendable<Workspace["history"]>>,
  None<Unsendable<Workspace["trash"]>>,
  None<Unsendable<Workspace["locks"]>>,
  None<Unsendable<Workspace["state"]>>,
  None<Unsendable<Made<typeof import("durable-workspace/git").createGit>>>,
  None<Unsendable<Made<typeof import("durable-workspace/http").createLinks>>>,
  None<Unsendable<typeof import("durable-workspace/archive")>>,
  None<Unsendable<typeof import("durable-workspace/sqlite")>>,
  None<Unsendable<typeof import("durable-workspace/media")>>,
  None<Unsendable<typeof import("durable-workspace/spaces")>>,
  None<Lost<ExecResult, "ExecResult">>,
  None<Lost<ToolResult, "ToolResult">>,
];

class Files extends DurableObject {
  #workspace = new Workspace(this.ctx.storage);
  list(dir: string) { return this.#workspace.readDir(dir); }
  stat(path: string) { return this.#workspace.stat(path); }
  setting(key: string) { return this.#workspace.state.get(key); }
  write(path: string, text: string, options: WriteOptions) { return this.#workspace.writeFile(path, text, options); }
  batch(ops: BatchOp[]) { return this.#workspace.batch(ops); }
}
declare const stub: DurableObjectStub<Files>;
const entries: FileInfo[] = await stub.list("/");
const info: FileInfo | null = await stub.stat("/a");
await stub.write("/a", "", { metadata: { tags: ["a", { nested: [1, null] }] } });
await stub.batch([{ op: "write", path: "/a", content: "", metadata: info?.metadata }]);
const setting = await stub.setting("theme");
if (typeof setting === "string") setting.toUpperCase();

// What programs could do when these were \`Json[]\` and \`unknown\`.
type Json = string | number | boolean | null | Json[] | { [key: string]: Json };
declare const [json, anything, record]: [Record<string, Json>, unknown, Record<string, unknown>];
const given: WriteOptions = { metadata: json };
const taken: Record<string, Json> | undefined = entries[0]?.metadata;
const tags = entries[0]?.metadata?.tags as string[];
const first = entries[0]?.metadata?.tags;
if (Array.isArray(first)) first.map((tag) => tag satisfies Json);
// @ts-expect-error: metadata is still JSON only.
const notJson: WriteOptions = { metadata: { when: new Date() } };
const made: ExecResult = { exitCode: 0, stdout: "", stderr: "", timedOut: false, truncated: false, result: anything };
const count = made.result as number;
const answer: ToolResult = { success: true, data: record, message: "" };
`;

test("every public result keeps its type when a Durable Object returns it over RPC", () => {
  mkdirSync(SCRATCH, { recursive: true });
  writeFileSync(join(SCRATCH, "program.ts"), PROGRAM);
  const compilerOptions = { rootDir: ".", noEmit: true, declaration: false };
  const config = { extends: "../../tsconfig.json", compilerOptions, include: ["."] };
  writeFileSync(join(SCRATCH, "tsconfig.json"), JSON.stringify(config));
  const { status, stdout } = spawnSync("npx", ["tsc", "-p", SCRATCH], { cwd: ROOT, encoding: "utf8" });
  assert.deepEqual([stdout, status], ["", 0]);
});
