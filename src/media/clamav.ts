import { Buffer } from "node:buffer";
import { connect, type Socket } from "node:net";
import { messageOf } from "../fs/errors.ts";
import { KiB } from "../fs/limits.ts";
import { chunksOf } from "../fs/streams.ts";

const CHUNK_BYTES = 64 * KiB;
const REPLY_LENGTH = 4096;

export interface ClamavOptions {
  host: string;
  /** 3310 if not given. */
  port?: number;
  /** For one whole scan; two minutes if not given. */
  timeoutMs?: number;
}

/** Only the one reply that says so means clean. */
export function assertClean(reply: string): void {
  if (reply === "stream: OK\0") return;
  const text = reply.replace(/[^ -~]/g, "").slice(0, 200);
  const found = /^stream: (.+) FOUND$/.exec(text)?.[1];
  throw new Error(found ? `${found} found` : text ? `clamd answered "${text}"` : "clamd gave no answer");
}

function replyFrom(socket: Socket): Promise<string> {
  return new Promise((resolve, reject) => {
    let reply = "";
    socket.on("data", (data: Buffer) => {
      reply += data.toString("latin1");
      if (reply.includes("\0") || reply.length > REPLY_LENGTH) resolve(reply);
    });
    socket.on("error", (error) => reject(new Error(`clamd cannot be reached (${messageOf(error)})`)));
    socket.on("end", () => resolve(reply)).on("close", () => resolve(reply));
  });
}

/** Each write is awaited, so no more than a chunk is in memory. Gives whether all was sent. */
async function send(socket: Socket, content: ReadableStream<Uint8Array>): Promise<boolean> {
  const write = (bytes: Uint8Array) =>
    new Promise<boolean>((resolve) => socket.write(bytes, (error) => resolve(!error)));
  if (!(await write(Buffer.from("zINSTREAM\0")))) return false;
  for await (const chunk of chunksOf(content)) {
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      const part = chunk.subarray(at, at + CHUNK_BYTES);
      const frame = Buffer.concat([Buffer.alloc(4), part]);
      frame.writeUInt32BE(part.length);
      if (!(await write(frame))) return false;
    }
  }
  return write(Buffer.alloc(4));
}

/**
 * A `scanner` that streams each file to clamd. Anything but its word that the file is clean rejects the write.
 *
 * @example
 * new Workspace(this, { scanner: clamav({ host: "clamd.example.com" }) });
 */
export function clamav({
  host,
  port = 3310,
  timeoutMs = 120_000,
}: ClamavOptions): (content: ReadableStream<Uint8Array>) => Promise<void> {
  return async (content) => {
    const socket = connect({ host, port });
    const timer = setTimeout(() => socket.destroy(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs);
    try {
      const [reply, sending] = [replyFrom(socket), send(socket, content)];
      // clamd may answer, and hang up, before it has the whole file; and the file may fail to read.
      assertClean(await Promise.race([reply, sending.then(() => reply)]));
      if (!(await sending)) throw new Error("clamd answered before it had the whole file");
    } finally {
      clearTimeout(timer);
      socket.destroy();
    }
  };
}
