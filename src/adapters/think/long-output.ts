import type { TruncatedOutput, WorkspaceRuntimeTruncation } from "@cloudflare/computer";
import { decodeUtf8, encodeUtf8 } from "../../fs/bytes.ts";
import { messageOf } from "../../fs/errors.ts";
import { KiB } from "../../fs/limits.ts";
import type { WorkspaceFs } from "../../fs/types.ts";

// These are the defaults of `@cloudflare/computer`.
const SAVED_IN = "/.computer/output";
const FILES_KEPT = 50;
const DEFAULT_LIMITS = { maxBytes: 64 * KiB, maxLines: 2000 };

const LF = 0x0a;

/** Where the last lines that fit the limits start, or the end of the last line if that alone is too long. */
function tailOf(bytes: Uint8Array, { maxBytes, maxLines }: typeof DEFAULT_LIMITS) {
  let [start, totalLines, keptLines] = [bytes.length, 0, 0];
  for (let end = bytes.length; end > 0; totalLines++) {
    end = end < 2 ? 0 : bytes.lastIndexOf(LF, end - 2) + 1;
    if (totalLines < maxLines && bytes.length - end <= maxBytes) [start, keptLines] = [end, totalLines + 1];
  }
  const partialLine = keptLines === 0 && totalLines > 0;
  if (partialLine) start = bytes.length - maxBytes;
  // Not in the middle of a character.
  while (((bytes[start] ?? 0) & 0xc0) === 0x80) start++;
  return { start, totalLines, firstLine: totalLines - Math.max(keptLines, 1) + 1, partialLine };
}

async function save(fs: WorkspaceFs, stream: string, bytes: Uint8Array) {
  const path = `${SAVED_IN}/${crypto.randomUUID()}.${stream}.log`;
  try {
    const files = (await fs.readDir(SAVED_IN)).filter(({ type }) => type === "file");
    const oldest = files.sort((a, b) => b.updatedAt - a.updatedAt).slice(FILES_KEPT - 1);
    const removals = oldest.map(({ path }) => ({ op: "rm", path, force: true }) as const);
    await fs.batch([...removals, { op: "write", path, content: bytes }]);
    return { status: "saved", path } as const;
  } catch (error) {
    return { status: "not-saved", reason: messageOf(error) } as const;
  }
}

/** Cuts each stream to its end, and saves one that was cut as a file, as the `exec` tool promises the model. */
export async function shortened(fs: WorkspaceFs, whole: { stdout: string; stderr: string }, limits = DEFAULT_LIMITS) {
  const kept: typeof whole & { truncated?: WorkspaceRuntimeTruncation } = { ...whole };
  for (const stream of ["stdout", "stderr"] as const) {
    const bytes = encodeUtf8(whole[stream]);
    const { start, ...lines } = tailOf(bytes, limits);
    if (start === 0) continue;
    kept[stream] = decodeUtf8(bytes.subarray(start));
    const cut: TruncatedOutput = { totalBytes: bytes.length, ...lines, ...(await save(fs, stream, bytes)) };
    kept.truncated = { ...kept.truncated, [stream]: cut };
  }
  return kept;
}
