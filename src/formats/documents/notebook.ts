import { stripVTControlCharacters } from "node:util";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { damaged, extensionOf, unsupported } from "./kind.ts";
import { block } from "./markdown.ts";

const OUTPUT_LINES = 20;
const OUTPUT_LINE_LENGTH = 300;
const OUTPUTS = 20;
const EMBEDDED = /(data:[\w/+.-]{1,100};base64,)[\w+/=]{100}[\w+/=]*/g;

type Json = Record<string, unknown>;

const listOf = (value: unknown): Json[] => (Array.isArray(value) ? value.map((each) => Object(each)) : []);

/** A notebook saves text as one string or as a list of lines. */
function textOf(value: unknown, separator = ""): string {
  return Array.isArray(value)
    ? value.filter((line) => typeof line === "string").join(separator)
    : typeof value === "string"
      ? value
      : "";
}

/** The start and the end, which is where a result or an error is. */
function shortened(output: string): string {
  // A progress bar redraws its line, and only its last state was seen.
  const lastState = (line: string) => line.slice(line.lastIndexOf("\r") + 1);
  const shown = (line: string) => {
    const text = stripVTControlCharacters(lastState(line.trimEnd()).slice(0, 10 * OUTPUT_LINE_LENGTH));
    return text.length > OUTPUT_LINE_LENGTH ? `${text.slice(0, OUTPUT_LINE_LENGTH)}…` : text;
  };
  const lines = output.trimEnd().split("\n");
  const omitted = lines.length - OUTPUT_LINES;
  if (omitted > 1) lines.splice(OUTPUT_LINES / 2, omitted, `[${omitted} lines left out]`);
  return lines.map(shown).join("\n");
}

function outputText(output: Json): string {
  if (output.output_type === "stream") return shortened(textOf(output.text));
  if (output.output_type === "error") {
    return shortened(textOf(output.traceback, "\n") || `${textOf(output.ename)}: ${textOf(output.evalue)}`);
  }
  const data: Json = Object(output.data);
  const text = shortened(textOf(data["text/markdown"] ?? data["text/plain"]));
  const others = Object.keys(data).filter((type) => !text || !type.startsWith("text/"));
  return [text, others.length > 0 && `[${others.join(", ")} left out]`].filter(Boolean).join("\n");
}

function fenced(text: string, language: string): string {
  const longest = (text.match(/^`{3,}/gm) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text.trimEnd()}\n${fence}\n\n`;
}

function cellText(cell: Json, number: number, language: string): string {
  const [type, source] = [textOf(cell.cell_type), textOf(cell.source)];
  const count = typeof cell.execution_count === "number" ? `, In [${cell.execution_count}]` : "";
  const heading = block(`## Cell ${number} (${type}${count})`);
  if (type !== "code") return heading + block(source.replace(EMBEDDED, "$1…"));
  const outputs = listOf(cell.outputs);
  const omitted = outputs.length - OUTPUTS;
  if (omitted > 1)
    outputs.splice(OUTPUTS / 2, omitted, { output_type: "stream", text: `[${omitted} outputs left out]` });
  const output = outputs.map(outputText).filter(Boolean).join("\n");
  return heading + fenced(source, language) + (output && `Output:\n${fenced(output, "")}`);
}

/** Parsed JSON takes memory for each value, and a split output for each line, however short they are. */
function hasTooManyValues(json: string): boolean {
  const separator = /[,[{]|\\n(?!")/g;
  let count = 0;
  while (count <= LIMITS.notebookValues && separator.test(json)) count++;
  return count > LIMITS.notebookValues;
}

export const isNotebook = (name: string): boolean => extensionOf(name) === "ipynb";

/** The text of each cell of a Jupyter notebook. */
export async function notebookCells(fs: WorkspaceFs, { path, size }: FileInfo): Promise<string[]> {
  const hint = "Clear its outputs.";
  if (size > LIMITS.notebookBytes) throw tooLarge(path, "the notebook", LIMITS.notebookBytes, "bytes", hint);
  const json = decodeUtf8((await fs.readFileBytes(path)) ?? new Uint8Array()).replace(/^\ufeff/, "");
  if (hasTooManyValues(json)) throw tooLarge(path, "the notebook", LIMITS.notebookValues, "JSON values", hint);
  let notebook: Json;
  try {
    notebook = Object(JSON.parse(json));
  } catch {
    throw damaged(path, "it is not valid JSON");
  }
  if (!Array.isArray(notebook.cells)) {
    throw unsupported(path, "it is not a notebook in format 4", "Save it again with a current Jupyter.");
  }
  const { language_info: info, kernelspec } = Object(notebook.metadata);
  const named = textOf(info?.name ?? kernelspec?.language);
  const language = /^[\w+#-]{1,30}$/.test(named) ? named : "";
  return listOf(notebook.cells).map((cell, at) => cellText(cell, at + 1, language));
}
