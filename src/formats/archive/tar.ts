import { createTarDecoder, createTarPacker, type TarHeader } from "modern-tar";
import { WorkspaceError } from "../../fs/errors.ts";
import { chunksOf, pipeable } from "../../fs/streams.ts";
import { type Member, unreadable } from "./member.ts";
import { TarHeaders } from "./tar-headers.ts";

const TYPES: Partial<Record<NonNullable<TarHeader["type"]>, Member["type"]>> = {
  file: "file",
  directory: "directory",
  symlink: "symlink",
  link: "hardlink",
};

/** Devices, pipes and volume labels are left out: a workspace has none of them. */
export async function* readTar(chunks: AsyncIterable<Uint8Array>, archive: string): AsyncGenerator<Member> {
  const decoder = createTarDecoder({ strict: true });
  const stop = new AbortController();
  const headers = new TarHeaders(archive);
  const feeding = pipeable(headers.follow(chunks)).pipeTo(decoder.writable, { signal: stop.signal });
  feeding.catch(() => {});
  const entries = decoder.readable.getReader();
  const garbledNames = new Set<string>();
  async function* contentOf(body: ReadableStream<Uint8Array>) {
    try {
      // Copied, because they are views of the decoder's buffers.
      for await (const chunk of chunksOf(body)) yield chunk.slice();
    } catch (error) {
      throw unreadable(error, "tar", archive);
    }
  }
  try {
    for (let i = 0, next = await entries.read(); !next.done; i++, next = await entries.read()) {
      const { header, body } = next.value;
      if (Object.keys(header.pax ?? {}).some((key) => key.startsWith("GNU.sparse"))) {
        throw new WorkspaceError("ENOTSUP", archive, {
          reason: `${header.name} is sparse`,
          hint: "Pack it without --sparse.",
        });
      }
      if (garbledNames.has(header.name)) {
        throw new WorkspaceError("ENOTSUP", archive, { reason: `two names that are not UTF-8 read as ${header.name}` });
      }
      if (header.name.includes("\ufffd")) garbledNames.add(header.name);
      // The oldest format marks a directory by its name alone.
      const type = header.name.endsWith("/") && header.type === "file" ? "directory" : TYPES[header.type ?? "file"];
      if (type && !headers.labels.has(i)) {
        yield {
          path: header.name.replace(/\/+$/, ""),
          type,
          size: type === "file" ? header.size : 0,
          mode: (header.mode ?? 0o644) & 0o777,
          updatedAt: header.mtime?.getTime() || 0,
          ...((type === "symlink" || type === "hardlink") && { target: header.linkname ?? "" }),
          content: () => contentOf(body),
        };
      }
      if (!body.locked) await body.cancel();
    }
    // A gzip checksum comes after the last member.
    await feeding;
  } catch (error) {
    throw unreadable(error, "tar", archive);
  } finally {
    stop.abort();
    entries.cancel().catch(() => {});
  }
}

export async function* writeTar(members: AsyncIterable<Member>): AsyncGenerator<Uint8Array> {
  const { readable, controller } = createTarPacker();
  const pack = async () => {
    for await (const { path, type, size, mode, updatedAt, target, content } of members) {
      const name = type === "directory" ? `${path}/` : path;
      const header = { name, type: type === "hardlink" ? "link" : type, size, mode, linkname: target } as const;
      const writer = controller.add({ ...header, mtime: new Date(Math.max(0, updatedAt)) }).getWriter();
      if (type === "file") for await (const chunk of content()) await writer.write(chunk);
      await writer.close();
    }
    controller.finalize();
  };
  pack().catch((error) => controller.error(error));
  for await (const chunk of chunksOf(readable)) yield chunk.slice();
}
