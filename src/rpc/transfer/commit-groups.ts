import { concatBytes, toBytes } from "../../fs/bytes.ts";
import { atPath, hasCode, toWorkspaceError, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, MiB } from "../../fs/limits.ts";
import { dirname, splitPath } from "../../fs/paths.ts";
import { cancelUnread, chunksOf, streamOf } from "../../fs/streams.ts";
import type { BatchOp, Content } from "../../fs/types.ts";
import { inParallel } from "../../platform/parallel.ts";

/** Small files share a request and a commit, which the server can hold in memory. A larger file is streamed alone. */
const GROUP_BYTES = 8 * MiB;
const GROUP_CHANGES = 500;

/** A function is called only when its file's turn has come. */
export type LazyContent = Content | Blob | (() => Content | Blob | Promise<Content | Blob>);

/** What is to happen at one path. It is made whole, or not at all. */
export interface Change {
  /** Normalised. */
  readonly path: string;
  readonly content?: LazyContent | undefined;
  /** Of the content, if that is known without reading it. */
  readonly size?: number | undefined;
  /** Removals come before all other changes, deepest first. */
  readonly isRemoval?: boolean;
  ops(content: Content): BatchOp[];
}

export interface Destination<C extends Change> {
  readonly signal?: AbortSignal | undefined;
  commit(ops: BatchOp[]): Promise<unknown>;
  /** Whether a failure of `commit` is no one file's, so that there is no use in going on. */
  isFatal(error: WorkspaceError): boolean;
  /** Those of the changes that should still be made. It is asked before their content is read. */
  select?(changes: C[]): Promise<C[]>;
  onSettled(change: C, error?: WorkspaceError): void;
}

/** The bytes if they are few, and otherwise a stream of them all. */
async function readIfSmall(stream: ReadableStream<Uint8Array>): Promise<Content> {
  const rest = chunksOf(stream);
  const first: Uint8Array[] = [];
  for (let size = 0; size <= GROUP_BYTES; ) {
    const next = await rest.next();
    if (next.done) return concatBytes(first);
    first.push(next.value.slice());
    size += next.value.length;
  }
  async function* all() {
    yield* first.splice(0);
    // A stream takes over the buffers that it is given, and these are the caller's.
    for await (const chunk of rest) yield chunk.slice();
  }
  return streamOf(all(), () => rest.return(undefined));
}

/** Gives a stream only for a large file. */
async function load(lazy: LazyContent): Promise<Content> {
  const content = typeof lazy === "function" ? await lazy() : lazy;
  if (content instanceof Blob) return content.size > GROUP_BYTES ? content.stream() : content.arrayBuffer();
  if (content instanceof ReadableStream) return readIfSmall(content);
  // Text stays text while it can, because its default MIME type differs.
  if (typeof content === "string")
    return content.length > LIMITS.inMemoryBytes ? new Blob([content]).stream() : content;
  const bytes = toBytes(content);
  return bytes.length > GROUP_BYTES ? new Blob([bytes]).stream() : bytes.slice();
}

/** Makes changes in as few commits as it can. One that fails is reported, and the others are made all the same. */
class Groups<C extends Change> {
  #group: C[] = [];
  #bytes = 0;
  readonly #contents = new Map<C, Content>();
  readonly #failed = new Map<string, WorkspaceError>();

  constructor(private readonly dest: Destination<C>) {}

  async add(change: C): Promise<void> {
    this.dest.signal?.throwIfAborted();
    // A stream's source may not go on before it is read, and a buffer may be used again. The rest is read a few at a time.
    const mayWait =
      change.content instanceof Blob || (typeof change.content === "function" && change.size !== undefined);
    if (!mayWait && !(await this.#load(change))) return;
    const size = this.#sizeOf(change);
    // The changes of a group that is refused are made together, so the later of two at one path might not win.
    const isRepeat = this.#group.some(({ path, isRemoval }) => path === change.path && !isRemoval);
    if (isRepeat || this.#bytes + size > GROUP_BYTES) await this.flush();
    this.#group.push(change);
    this.#bytes += size;
    if (this.#group.length === GROUP_CHANGES || this.#bytes >= GROUP_BYTES) await this.flush();
  }

  async flush(): Promise<void> {
    const all = this.#group;
    [this.#group, this.#bytes] = [[], 0];
    try {
      const wanted = (await this.dest.select?.(all)) ?? all;
      await inParallel(wanted, async (change) => void (this.#contents.has(change) || (await this.#load(change))));
      const group = wanted.filter((change) => this.#contents.has(change) && !this.#isBlocked(change));
      // A stream cannot be sent twice. One is among others only if its file has grown since its size was taken.
      const hasStream = group.some((change) => this.#isStreamed(change));
      if (group.length > 1 && !hasStream && !(await this.#commit(group))) {
        for (const change of group) this.dest.onSettled(change);
      } else await this.#commitEach(group);
    } finally {
      for (const change of all) {
        cancelUnread(this.#contents.get(change));
        this.#contents.delete(change);
      }
    }
  }

  /** Lets go of content that was opened and will not be sent. */
  close(): void {
    for (const content of this.#contents.values()) cancelUnread(content);
  }

  #isStreamed(change: C): boolean {
    return this.#contents.get(change) instanceof ReadableStream;
  }

  #sizeOf(change: C): number {
    const content = this.#contents.get(change);
    if (content === undefined) return change.size ?? 0;
    if (content instanceof ReadableStream) return Number.POSITIVE_INFINITY;
    return typeof content === "string" ? content.length : content.byteLength;
  }

  async #load(change: C): Promise<boolean> {
    this.dest.signal?.throwIfAborted();
    try {
      this.#contents.set(change, await load(change.content ?? ""));
      return true;
    } catch (error) {
      this.#fail(change, toWorkspaceError(error, change.path));
      return false;
    }
  }

  /** Changes at one depth do not depend on each other, so they are made together, and share requests. */
  async #commitEach(group: C[]): Promise<void> {
    const levelOf = ({ path, isRemoval }: C) => splitPath(path).length * (isRemoval ? -1 : 1);
    for (const level of [...new Set(group.map(levelOf))].sort((a, b) => a - b)) {
      const changes = group.filter((change) => levelOf(change) === level && !this.#isBlocked(change));
      const outcomes = await Promise.allSettled(
        changes.map(async (change) => {
          const error = await this.#commit([change]);
          if (error) this.#fail(change, error);
          else this.dest.onSettled(change);
        }),
      );
      for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
    }
  }

  /** Gives the refusal, if there is one. */
  async #commit(group: C[]): Promise<WorkspaceError | undefined> {
    this.dest.signal?.throwIfAborted();
    try {
      await this.dest.commit(group.flatMap((change) => change.ops(this.#contents.get(change) ?? "")));
      return undefined;
    } catch (error) {
      this.dest.signal?.throwIfAborted();
      // A server may hang up on a file that is too large. If it is really gone, the next commit shows that.
      if (hasCode(error, "EIO") && group.some((change) => this.#isStreamed(change))) return error;
      if (!(error instanceof WorkspaceError) || this.dest.isFatal(error)) throw error;
      return error;
    }
  }

  /** What could not be removed or made may be a symlink, so nothing is written at or below it. Reports such a change. */
  #isBlocked(change: C): boolean {
    for (let path = change.path; path !== "/" && !change.isRemoval; path = dirname(path)) {
      const error = this.#failed.get(path);
      if (!error) continue;
      this.dest.onSettled(
        change,
        new WorkspaceError(error.code, change.path, { reason: `left out because ${path} failed` }),
      );
      return true;
    }
    return false;
  }

  #fail(change: C, error: WorkspaceError): void {
    this.dest.signal?.throwIfAborted();
    if (change.content === undefined) this.#failed.set(change.path, error);
    this.dest.onSettled(change, error.path ? error : atPath(error, change.path));
  }
}

/** The one way in which `upload`, `push` and `pull` write. */
export async function commitInGroups<C extends Change>(
  changes: Iterable<C> | AsyncIterable<C>,
  dest: Destination<C>,
): Promise<void> {
  const groups = new Groups(dest);
  try {
    for await (const change of changes) await groups.add(change);
  } finally {
    // Also if `changes` threw, so that what came before its failure is kept.
    await groups.flush().finally(() => groups.close());
  }
}
