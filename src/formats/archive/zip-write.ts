import { ZipWriter } from "@zip.js/zip.js/lib/zip-core-custom.js";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { pipeable, streamOf } from "../../fs/streams.ts";
import { assertStaysInside, type Member, unixModeOf } from "./member.ts";
import { pushed } from "./pushed.ts";
import { prepareLibrary } from "./zip-library.ts";

export function writeZip(members: AsyncIterable<Member>): AsyncGenerator<Uint8Array> {
  prepareLibrary();
  return pushed(async (sink) => {
    const zip = new ZipWriter(sink);
    for await (const member of members) {
      const { path, type, size, updatedAt } = member;
      assertStaysInside(path);
      const options = { unixMode: unixModeOf(member), lastModDate: new Date(updatedAt) };
      const target = encodeUtf8(member.target ?? "");
      if (type === "directory") await zip.add(`${path}/`, undefined, { ...options, directory: true });
      else {
        const source =
          type === "file"
            ? { readable: pipeable(member.content()), size }
            : { size: target.length, readable: streamOf([target]) };
        await zip.add(path, source, options);
      }
    }
    await zip.close();
  });
}
