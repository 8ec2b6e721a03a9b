import { useMemo } from "react";
import { api } from "../state/connection.ts";
import { useLoaded } from "../state/loading.ts";
import { Failure, usePages } from "../ui/controls.tsx";
import type { PreviewProps } from "./props.ts";
import { Table } from "./table.tsx";

const PAGE = 500;
/** A table, a heading, or a run of other lines. */
const BLOCK = /^\| .* \|\n\|(?: --- \|)+\n(?:\| .* \|(?:\n|$))*|^#{1,6} .*|(?:^(?!#{1,6} |\| .* \|\n\| ---).+\n?)+/gm;

const withBreaks = (text: string) => text.replaceAll("<br>", "\n");
const cellsOf = (line: string) =>
  line
    .slice(1, -1)
    .split(/(?<!\\)\|/)
    .map((cell) => withBreaks(cell.trim().replaceAll("\\|", "|")));

/** The text is only like Markdown: a `*` or a `<` in it is the author's own. So just headings and tables are drawn. */
function Block({ text }: { text: string }) {
  const lines = text.trimEnd().split("\n");
  if (lines[1]?.startsWith("| --- |"))
    return (
      <div className="wide">
        <Table rows={lines.toSpliced(1, 1).map(cellsOf)} />
      </div>
    );
  const level = /^(#{1,6}) /.exec(text)?.[1]?.length;
  const Heading = `h${level}` as "h1";
  return level ? <Heading>{withBreaks(text.slice(level + 1))}</Heading> : <p>{withBreaks(text.trimEnd())}</p>;
}

/** The text of a Word, Excel, PowerPoint or PDF file, as a model reads it. */
export function DocumentText({ file: { path, version } }: PreviewProps) {
  const { value, error } = useLoaded(
    () => api<{ text: string; warnings: string[] }>("document", { path }),
    [path, version],
  );
  const blocks = useMemo(() => [...(value?.text.matchAll(BLOCK) ?? [])], [value]);
  const { shown, more } = usePages(blocks, PAGE, "paragraphs");
  if (!value) return error ? <Failure error={error} /> : <p className="hint">Reading the document…</p>;
  return (
    <>
      {value.warnings.length > 0 && <p className="banner">{value.warnings.join(" ")}</p>}
      <div className="scroll">
        <article className="document">
          {shown.map((block) => (
            <Block key={block.index} text={block[0]} />
          ))}
          {more}
        </article>
      </div>
      <p className="bar foot">{blocks.length > 0 ? "The text, as a model reads it." : "This document has no text."}</p>
    </>
  );
}
