import { useMemo } from "react";
import type { Side } from "../../shared/review.ts";
import { decodeVersions, LARGEST_TEXT } from "../../shared/text.ts";
import { useLoaded } from "../state/loading.ts";
import { formatSize } from "../ui/format.ts";
import { Diff } from "./diff.tsx";

const LARGEST_PICTURE = 10_000_000;

/** One version of a file. It has no `bytes` if it is too large to be shown. */
export interface Content {
  size: number;
  mimeType: string;
  bytes?: Uint8Array;
}

export const isPicture = ({ mimeType }: { mimeType: string }) => mimeType.startsWith("image/");

export async function readContent(
  { size, mimeType }: Pick<Side, "size" | "mimeType">,
  read: () => Promise<Uint8Array | null>,
): Promise<Content> {
  const fits = size <= (isPicture({ mimeType }) ? LARGEST_PICTURE : LARGEST_TEXT);
  return { size, mimeType, bytes: (fits && (await read())) || undefined };
}

/** The text of each, with `null` standing for an empty file; `undefined` unless all of them are text. */
export function textsOf(contents: (Content | null)[]) {
  if (contents.some((content) => content && (!content.bytes || content.size > LARGEST_TEXT))) return undefined;
  const texts = decodeVersions(contents.map((content) => content?.bytes ?? new Uint8Array()));
  return texts.every((text) => text !== undefined) ? texts : undefined;
}

/** Unlike a blob's URL, this gives an SVG no part in our origin if it is opened by itself. */
function dataUrl(bytes: Uint8Array, type: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onload: () => resolve(reader.result as string), onerror: reject });
    reader.readAsDataURL(new Blob([bytes as Uint8Array<ArrayBuffer>], { type }));
  });
}

export function Picture({ content: { bytes, mimeType }, label }: { content: Content; label: string }) {
  const { value } = useLoaded(async () => bytes && dataUrl(bytes, mimeType), [bytes, mimeType]);
  return <div className="picture">{value ? <img alt={label} src={value} /> : !bytes && "Too large to show"}</div>;
}

/** Two versions of one file, as well as their kind allows. `null` is no file. */
export function Comparison({ name, before, after }: { name: string; before: Content | null; after: Content | null }) {
  const [old, next] = useMemo(() => textsOf([before, after]) ?? [], [before, after]);
  const present = Object.entries({ Before: before, After: after }).flatMap(([label, content]) =>
    content ? [{ label, content }] : [],
  );
  const hasPictures = present.every(({ content }) => isPicture(content));
  const encodings = new Set([before && old?.encoding, after && next?.encoding].filter(Boolean));
  return (
    <>
      {hasPictures && (
        <div className="pictures">
          {present.map(({ label, content }) => (
            <figure key={label}>
              <Picture content={content} label={label} />
              <figcaption>
                {label} · {formatSize(content.size)}
              </figcaption>
            </figure>
          ))}
        </div>
      )}
      {[...encodings].some((encoding) => encoding !== "utf-8") && (
        <p className="hint">Read as {[...encodings].join(", and now as ")}.</p>
      )}
      {old && next && <Diff name={name} before={old.text} after={next.text} />}
      {!old && !hasPictures && (
        <p className="hint">
          {present.every(({ content }) => content.bytes) ? "A binary file" : "Too large to compare"}:{" "}
          {present.map(({ content }) => formatSize(content.size)).join(" → ")}
        </p>
      )}
    </>
  );
}
