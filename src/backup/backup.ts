import { writeBackup } from "../formats/backup/write.ts";
import { toWorkspaceError } from "../fs/errors.ts";
import { inPieces, PIECE_BYTES, streamOf } from "../fs/streams.ts";
import { NO_PATH, runRead } from "../ops/run-read.ts";
import type { Workspace } from "../workspace.ts";
import { Capture } from "./capture.ts";
import { accessToWhole } from "./whole-workspace.ts";

/** The bytes of a backup. Workers know its length, so R2's `put` takes it as it is. */
export type BackupStream = ReadableStream<Uint8Array> & {
  /** How many bytes it will give. */
  readonly size: number;
};

async function* chunksOfBackup(capture: Capture): AsyncGenerator<Uint8Array> {
  try {
    let unread = capture.size;
    capture.renew();
    for await (const piece of inPieces(writeBackup(capture.manifest, capture.members()))) {
      unread -= piece.length;
      // A reader that knows the size may never ask for more.
      if (unread === 0) capture.release();
      yield piece;
      if (unread > 0) capture.renew();
    }
  } catch (error) {
    throw toWorkspaceError(error, "");
  } finally {
    capture.release();
  }
}

/**
 * The whole workspace as a tar: files, history, forks and state, as they are now. The workspace stays in use while the
 * stream is read. Read it to its end or cancel it, since until then nothing that it needs is deleted.
 *
 * @example
 * await env.BACKUPS.put("latest.tar", await backup(workspace));
 */
export async function backup(workspace: Workspace): Promise<BackupStream> {
  const access = accessToWhole(workspace);
  return runRead(access, NO_PATH, () => {
    const capture = new Capture(access.store);
    const { size } = capture;
    const stream = streamOf(chunksOfBackup(capture), () => capture.release(), PIECE_BYTES, size);
    return Object.assign(stream, { size });
  });
}
