import { toWorkspaceError, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import { cancelUnread, chunksOf, streamOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { isRequestFailure, type Outcome } from "../connection.ts";
import { Tally, type TransferOptions } from "./tally.ts";
import { type Listable, readTree } from "./tree.ts";

/** A file's `content` must be read before the next entry is asked for. What is left of it then is dropped. */
export type DownloadEntry = FileInfo &
  ({ type: "file"; content: ReadableStream<Uint8Array> } | { type: "directory" | "symlink"; content?: undefined });

type Stream = ReadableStream<Uint8Array>;

interface Source extends Listable, Pick<WorkspaceFs, "stat"> {
  readEach<T>(call: "readFileStream", files: readonly FileInfo[]): AsyncGenerator<Outcome<T>>;
}

async function entriesAt(fs: Source, source: string | FileInfo, tally: Tally): Promise<FileInfo[]> {
  if (typeof source !== "string") return [source];
  try {
    const top = await fs.stat(source);
    if (!top) throw new WorkspaceError("ENOENT", normalizePath(source));
    return top.type === "directory" ? [top, ...[...(await readTree(fs, top.path)).values()].flat()] : [top];
  } catch (error) {
    if (!(error instanceof WorkspaceError) || isRequestFailure(error)) throw error;
    tally.fail(error);
    return [];
  }
}

export async function* download(
  fs: Source,
  sources: string | Iterable<string | FileInfo>,
  options: TransferOptions,
): AsyncGenerator<DownloadEntry> {
  const { signal } = options;
  const tally = new Tally(options);
  const asked = typeof sources === "string" ? [sources] : [...sources];
  const entries = (await Promise.all(asked.map((source) => entriesAt(fs, source, tally)))).flat();
  for (const { size } of entries) tally.expect(1, size);
  const files = entries.filter(({ type }) => type === "file");
  const contents = fs.readEach<Stream | null>("readFileStream", files);

  async function* lend(info: FileInfo, stream: Stream): AsyncGenerator<DownloadEntry> {
    let unread = info.size;
    let isLent = true;
    async function* counted() {
      try {
        if (!isLent) throw new WorkspaceError("EINVAL", "", { reason: "content must be read before the next entry" });
        for await (const chunk of chunksOf(stream)) {
          signal?.throwIfAborted();
          const bytes = Math.min(unread, chunk.length);
          unread -= bytes;
          tally.advance(0, bytes);
          yield chunk;
        }
      } catch (error) {
        signal?.throwIfAborted();
        throw toWorkspaceError(error, info.path);
      }
    }
    try {
      yield { ...info, type: "file", content: streamOf(counted()) };
      tally.advance(1, unread);
    } finally {
      [isLent, unread] = [false, 0];
      cancelUnread(stream);
    }
  }

  try {
    for (const info of entries) {
      signal?.throwIfAborted();
      if (info.type !== "file") {
        yield { ...info, type: info.type };
        tally.advance(1, 0);
        continue;
      }
      const outcome: Outcome<Stream | null> = (await contents.next()).value;
      if ("value" in outcome && outcome.value) yield* lend(info, outcome.value);
      else {
        tally.fail(
          "error" in outcome ? toWorkspaceError(outcome.error, info.path) : new WorkspaceError("ENOENT", info.path),
        );
        tally.advance(1, info.size);
      }
    }
  } finally {
    await contents.return(undefined);
  }
  signal?.throwIfAborted();
  tally.finish();
}
