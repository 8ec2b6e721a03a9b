import { Binary, ChevronFirst, ChevronLast, ChevronLeft, ChevronRight } from "lucide-react";
import { useState } from "react";
import { decodeVersions, LARGEST_TEXT, type Text } from "../../shared/text.ts";
import { client } from "../state/connection.ts";
import { useLoaded } from "../state/loading.ts";
import { Code } from "../text/code.tsx";
import { Empty, Failure, IconButton } from "../ui/controls.tsx";
import type { PreviewProps } from "./props.ts";

const PART_BYTES = 4_000_000;
/** How far past its end a part goes, to finish its last line. */
const OVERRUN = 16_000;

/** Gives `null` for a binary file. The start of the file decides the encoding of every part. */
async function readPart(path: string, part: number): Promise<(Text & { part: number }) | null> {
  const read = async (offset: number, length: number) =>
    (await client.readFileBytes(path, { offset, length })) ?? new Uint8Array();
  const [start] = decodeVersions([await read(0, OVERRUN)], true);
  if (!start) return null;
  const bytes = await read(part * PART_BYTES, PART_BYTES + OVERRUN);
  const nextLine = (from: number) => {
    const found = bytes.subarray(from, from + OVERRUN - 2).indexOf(10);
    const at = found < 0 ? from : from + found + 1;
    return start.encoding.startsWith("utf-16") ? at + (at % 2) : at;
  };
  const lines = bytes.subarray(part === 0 ? 0 : nextLine(0), nextLine(PART_BYTES));
  // A start that is plain ASCII says nothing of the rest.
  const guessed = start.encoding === "utf-8" && decodeVersions([lines], true)[0];
  return { part, ...(guessed || { text: new TextDecoder(start.encoding).decode(lines), encoding: start.encoding }) };
}

/** Text that cannot be edited here, because of its size or its encoding. */
export function TextParts({ file: { path, version, size }, place }: PreviewProps) {
  const last = Math.max(0, Math.ceil(size / PART_BYTES) - 1);
  const [wanted, setPart] = useState(0);
  const part = Math.min(wanted, last);
  const { value, error } = useLoaded(() => readPart(path, part), [path, version, part]);
  if (value === null) return <Empty icon={Binary}>This is not text, so it cannot be shown. You can download it.</Empty>;
  if (!value) return error && <Failure error={error} />;
  const fault = size > LARGEST_TEXT ? "too large to edit" : "it has damaged characters";
  const goTo = (to: number) => ({ disabled: to === part || to < 0 || to > last, onClick: () => setPart(to) });
  return (
    <>
      <Code key={value.part} name={path} text={value.text} place={value.part === 0 ? place : undefined} />
      <div className="bar foot">
        <span>Read-only: {value.encoding === "utf-8" ? fault : `not UTF-8 (read as ${value.encoding})`}</span>
        {last > 0 && (
          <>
            <IconButton icon={ChevronFirst} label="First part" {...goTo(0)} />
            <IconButton icon={ChevronLeft} label="Previous part" {...goTo(part - 1)} />
            Part {part + 1} of {last + 1}
            <IconButton icon={ChevronRight} label="Next part" {...goTo(part + 1)} />
            <IconButton icon={ChevronLast} label="Last part" {...goTo(last)} />
          </>
        )}
      </div>
    </>
  );
}
