import { classHighlighter, highlightCode } from "@lezer/highlight";
import { diffWordsWithSpace } from "diff";
import { type ReactNode, useState } from "react";
import { splitLines } from "../../shared/line-edits.ts";

import { languageOf } from "./languages.ts";

const LARGEST_COLOURED = 100_000;
/** A longer line is cut short until it is asked for, and is not compared by words. */
const LONG_LINE = 1000;

type Token = [text: string, className: string];

/** One version of a file, ready to be drawn by the line. */
export interface Listing {
  lines: string[];
  tokens?: Token[][];
}

export function listingOf(name: string, text: string): Listing {
  const listing = { lines: splitLines(text) };
  const parser = text.length <= LARGEST_COLOURED && languageOf(name)?.language.parser;
  if (!parser) return listing;
  const tokens: Token[][] = [[]];
  const add = (piece: string, className: string) => void tokens.at(-1)?.push([piece, className]);
  highlightCode(text, parser.parse(text), classHighlighter, add, () => void tokens.push([]));
  return { ...listing, tokens };
}

const withoutEnding = (line: string) => line.replace(/\r?\n$/, "");

/** Which characters of `line` are in words that `rival` lacks. Lines that have little in common get no marks. */
function changedWords(line: string, rival: string): boolean[] {
  if (line.length > LONG_LINE || rival.length > LONG_LINE) return [];
  const parts = diffWordsWithSpace(rival, line).filter((part) => !part.removed);
  const shared = parts.reduce((sum, part) => sum + (part.added ? 0 : part.value.trim().length), 0);
  if (shared < Math.max(line.trim().length, rival.trim().length) / 2) return [];
  return parts.flatMap((part) => Array<boolean>(part.value.length).fill(part.added));
}

function paint(tokens: Token[], length: number, isChanged: boolean[]): ReactNode[] {
  const pieces: ReactNode[] = [];
  let offset = 0;
  for (const [text, className] of tokens) {
    const end = Math.min(length, offset + text.length);
    for (let from = offset, to = from + 1; from < end; to++) {
      if (to < end && isChanged[to] === isChanged[from]) continue;
      const Tag = isChanged[from] ? "mark" : "span";
      pieces.push(
        <Tag key={from} className={className}>
          {text.slice(from - offset, to - offset)}
        </Tag>,
      );
      from = to;
    }
    offset = end;
  }
  return pieces;
}

/** What has changed about a line, but cannot be seen in it. */
function invisibles(line: string, rival: string): string[] {
  return [
    line.startsWith("\ufeff") && !rival.startsWith("\ufeff") ? "BOM" : "",
    line.endsWith("\r\n") && /(?<!\r)\n$/.test(rival) ? "CRLF" : "",
    !line.endsWith("\n") && rival.endsWith("\n") ? "no newline" : "",
  ].filter(Boolean);
}

/** `rival` is the line that this one took the place of, or gave it to. */
export function Line({ listing, at, rival }: { listing: Listing; at: number; rival?: string }) {
  const [isWhole, setWhole] = useState(false);
  const line = listing.lines[at] ?? "";
  const text = withoutEnding(line);
  const length = isWhole ? text.length : Math.min(text.length, LONG_LINE);
  const isChanged = rival === undefined ? [] : changedWords(text, withoutEnding(rival));
  return (
    <code>
      {paint(listing.tokens?.[at] ?? [[text, ""]], length, isChanged)}
      {length < text.length && (
        <button type="button" className="tag" onClick={() => setWhole(true)}>
          {(text.length - length).toLocaleString()} more characters
        </button>
      )}
      {rival !== undefined &&
        invisibles(line, rival).map((name) => (
          <span key={name} className="tag">
            {name}
          </span>
        ))}
    </code>
  );
}
