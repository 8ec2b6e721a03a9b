import { withShadows } from "../compose/mount/shadowed-fs.ts";
import { invalid, WorkspaceError } from "../fs/errors.ts";
import type { MergeOptions, ServedForks } from "../fs/forks.ts";
import { assertFitsMemory } from "../fs/limits.ts";
import { normalizePath } from "../fs/paths.ts";
import { Shadows } from "../fs/shadows.ts";
import { cancelUnread, chunksOf, collectBytes } from "../fs/streams.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { decodeOps } from "./batch.ts";
import { BUNDLE, BUNDLE_CALLS, IN_FORK, REMOTE_CALLS, unknownCall } from "./calls.ts";
import { attachContents, offeredForks, type ServeOptions } from "./forks.ts";
import { jsonPart, type Message, messageOfFrames, PartReader, part } from "./frames.ts";
import { inOrder } from "./in-order.ts";
import { listBelow } from "./transfer/tree.ts";

/** Each step of a path is compared with each of them. */
const MOST_SHADOWS = 1000;

type Header = Record<string, unknown>;

function shadowsFrom(points: unknown): Shadows {
  if (Array.isArray(points) && points.length <= MOST_SHADOWS) return new Shadows(points.map(normalizePath));
  throw invalid(`a remote filesystem can have at most ${MOST_SHADOWS} others mounted inside it`);
}

async function performOnForks(forks: ServedForks, name: string, args: unknown[], parts: PartReader): Promise<unknown> {
  if (name === "merge") await attachContents(args[1] as MergeOptions | undefined, parts);
  return Reflect.apply(Reflect.get(forks, name), forks, args);
}

async function perform(given: WorkspaceFs, header: Header, parts: PartReader, options: ServeOptions): Promise<unknown> {
  const { call: sent, args, isList, shadows, fork } = header;
  const isInFork = typeof sent === "string" && sent.startsWith(IN_FORK);
  const call = isInFork ? sent.slice(IN_FORK.length) : sent;
  if (typeof call !== "string" || !Object.hasOwn(REMOTE_CALLS, call) || !Array.isArray(args)) throw unknownCall();
  const served = isInFork ? await offeredForks(given, options).filesystem(Object(fork)) : given;
  const [first = "", second] = call.split(".");
  if (first === "forks" && second) return performOnForks(offeredForks(served, options), second, args, parts);
  const fs = shadows === undefined ? served : withShadows(served, shadowsFrom(shadows));
  if (call === "batch") return fs.batch(await decodeOps(parts, isList === true), args[0]);
  if (call === "listBelow") return listBelow(fs, args[0]);
  const owner: object = second === undefined ? fs : Object(Reflect.get(fs, first));
  const method: unknown = Reflect.get(owner, second ?? first);
  if (typeof method !== "function")
    throw new WorkspaceError("ENOTSUP", "", { reason: `this filesystem has no ${first}` });
  return Reflect.apply(method, owner, args);
}

/** All of them are read before any is run, so a bundle that is refused has changed nothing. */
async function readBundle({ count }: Header, parts: PartReader): Promise<Uint8Array[]> {
  if (typeof count !== "number" || !(count <= BUNDLE_CALLS))
    throw invalid(`a request holds at most ${BUNDLE_CALLS} calls`);
  const requests: Uint8Array[] = [];
  let bytes = 0;
  while (requests.length < count) {
    const request = await collectBytes(parts.part(), "");
    bytes += request.length;
    assertFitsMemory("", bytes);
    requests.push(request);
  }
  return requests;
}

async function* answerFrames(
  fs: WorkspaceFs,
  request: AsyncIterable<Uint8Array>,
  options: ServeOptions,
  isInBundle: boolean,
): AsyncGenerator<Uint8Array> {
  const parts = new PartReader(request);
  let value: unknown;
  let bundled: Uint8Array[] = [];
  try {
    const header: Header = Object(await parts.json());
    if (header.call === BUNDLE && !isInBundle) bundled = await readBundle(header, parts);
    else value = await perform(fs, header, parts, options);
  } finally {
    parts.close();
  }
  const bytes = value instanceof Uint8Array || value instanceof ReadableStream ? value : undefined;
  yield* jsonPart(bytes ? { hasBytes: true } : { value });
  if (bytes) yield* part(chunksOf(bytes));
  const answerOne = (call: Uint8Array) => messageOfFrames(answerFrames(fs, chunksOf(call), options, true));
  for await (const answer of inOrder(bundled, answerOne, cancelUnread)) yield* part(chunksOf(answer));
}

/** Runs one request from a `RemoteFs`. It never rejects: a failure is part of the answer. */
export function answerCall(
  fs: WorkspaceFs,
  request: AsyncIterable<Uint8Array>,
  options: ServeOptions = {},
): Promise<Message> {
  return messageOfFrames(answerFrames(fs, request, options, false));
}
