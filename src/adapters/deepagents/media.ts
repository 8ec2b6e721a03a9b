import { SNIFF_BYTES, sniff } from "../../formats/sniff.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { defaultMimeType } from "../../fs/mime.ts";
import type { WorkspaceFs } from "../../fs/types.ts";

/** The files that deepagents takes for binary. It shows them to a model as media, and writes them as base64. */
const MEDIA_TYPES = new Map(
  Object.entries({
    png: "image/png",
    jpg: "image/jpeg",
    jpeg: "image/jpeg",
    gif: "image/gif",
    webp: "image/webp",
    heic: "image/heic",
    heif: "image/heif",
    mp3: "audio/mpeg",
    wav: "audio/wav",
    aiff: "audio/aiff",
    aac: "audio/aac",
    ogg: "audio/ogg",
    flac: "audio/flac",
    mp4: "video/mp4",
    mpeg: "video/mpeg",
    mpg: "video/mpeg",
    mov: "video/quicktime",
    avi: "video/x-msvideo",
    flv: "video/x-flv",
    webm: "video/webm",
    wmv: "video/x-ms-wmv",
    "3gpp": "video/3gpp",
    pdf: "application/pdf",
    ppt: "application/vnd.ms-powerpoint",
    pptx: "application/vnd.openxmlformats-officedocument.presentationml.presentation",
  }),
);

export const mediaTypeOf = (path: string) => MEDIA_TYPES.get(/[^/]\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? "");

/** Other text is called plain, since deepagents would take a type such as `application/xml` for binary. */
const TEXT_TYPE = /^(text\/(markdown|html|css|csv)|application\/json|image\/svg\+xml)$/;

/** A file, its first bytes, and how deepagents is to treat it. */
export async function inspect(fs: WorkspaceFs, path: string) {
  const file = await fs.stat(path);
  const start = await fs.readFileBytes(path, { length: SNIFF_BYTES });
  if (!file || !start) throw new WorkspaceError("ENOENT", path);
  const { mimeType, isText } = await sniff(start, file.name);
  // A provider refuses an image whose declared type is wrong, so the content counts before the name.
  const media = [...MEDIA_TYPES.values()].includes(mimeType) ? mimeType : mediaTypeOf(file.name);
  if (media) return { file, start, kind: "media", mimeType: media } as const;
  if (!isText) return { file, start, kind: "binary", mimeType } as const;
  const named = defaultMimeType(file.name, true);
  return { file, start, kind: "text", mimeType: TEXT_TYPE.test(named) ? named : "text/plain" } as const;
}
