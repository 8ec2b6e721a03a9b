import { withShadows } from "../compose/mount/shadowed-fs.ts";
import { invalid, WorkspaceError } from "../fs/errors.ts";
import type { MergeOptions, ServedForks } from "../fs/forks.ts";
import { normalizePath } from "../fs/paths.ts";
import { Shadows } from "../fs/shadows.ts";
import { chunksOf } from "../fs/streams.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { decodeOps } from "./batch.ts";
import { IN_FORK, REMOTE_CALLS } from "./calls.ts";
import { attachContents, offeredForks, type ServeOptions } from "./forks.ts";
import { jsonPart, type Message, messageOfFrames, PartReader, part } from "./frames.ts";

/** Each step of a path is compared with each of them. */
const MOST_SHADOWS = 1000;

function shadowsFrom(points: unknown): Shadows {
  if (Array.isArray(points) && points.length <= MOST_SHADOWS) return new Shadows(points.map(normalizePath));
  throw invalid(`a remote filesystem can have at most ${MOST_SHADOWS} others mounted inside it`);
}

async function performOnForks(forks: ServedForks, name: string, args: unknown[], parts: PartReader): Promise<unknown> {
  if (name === "merge") await attachContents(args[1] as MergeOptions | undefined, parts);
  return Reflect.apply(Reflect.get(forks, name), forks, args);
}

async function perform(given: WorkspaceFs, parts: PartReader, options: ServeOptions): Promise<unknown> {
  const { call: sent, args, isList, shadows, fork }: Record<string, unknown> = Object(await parts.json());
  const isInFork = typeof sent === "string" && sent.startsWith(IN_FORK);
  const call = isInFork ? sent.slice(IN_FORK.length) : sent;
  if (typeof call !== "string" || !Object.hasOwn(REMOTE_CALLS, call) || !Array.isArray(args)) {
    throw invalid("no such remote call");
  }
  const served = isInFork ? await offeredForks(given, options).filesystem(Object(fork)) : given;
  const [first = "", second] = call.split(".");
  if (first === "forks" && second) return performOnForks(offeredForks(served, options), second, args, parts);
  const fs = shadows === undefined ? served : withShadows(served, shadowsFrom(shadows));
  if (call === "batch") return fs.batch(await decodeOps(parts, isList === true), args[0]);
  const owner: object = second === undefined ? fs : Object(Reflect.get(fs, first));
  const method: unknown = Reflect.get(owner, second ?? first);
  if (typeof method !== "function")
    throw new WorkspaceError("ENOTSUP", "", { reason: `this filesystem has no ${first}` });
  return Reflect.apply(method, owner, args);
}

/** Runs one call from a `RemoteFs`. It never rejects: a failure is part of the answer. */
export function answerCall(
  fs: WorkspaceFs,
  request: AsyncIterable<Uint8Array>,
  options: ServeOptions = {},
): Promise<Message> {
  async function* frames() {
    const parts = new PartReader(request);
    const value = await perform(fs, parts, options).finally(() => parts.close());
    const hasBytes = value instanceof Uint8Array || value instanceof ReadableStream;
    yield* jsonPart(hasBytes ? { hasBytes } : { value });
    if (hasBytes) yield* part(chunksOf(value));
  }
  return messageOfFrames(frames());
}
