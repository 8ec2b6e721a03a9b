export const indentOf = (line: string) => line.slice(0, line.length - line.trimStart().length);
export const isBlank = (line: string) => line.trim() === "";

/** Whether a file's indentation is part of its meaning. */
export const isOffsideLanguage = (path: string) => /\.(py[iwx]?|ya?ml)$/i.test(path);

/** The blocks that enclose a place are looked for this many lines above it. */
const LINES_ABOVE = 2000;
/** As much of a file as is looked at to learn the step by which it indents. */
const STEP_SAMPLE = 200_000;
export const TRIPLE_QUOTE = /"""|'''/;
/** A line that may have deeper ones below it: a block's head, an open bracket, or a YAML list item or scalar. */
const MAY_OPEN = /([:,([{\\]|[|>][-+\d]*|&\S+|^\s*-)(\s+#.*)?$/;
const MUST_OPEN = /^[^#]*:(\s+#.*)?$/;

const isCode = (line: string) => !/^\s*(#|$)/.test(line);

/** What lies around some lines of a file, as far as it bears on how they may be indented. */
export interface Surroundings {
  /** The line before them, and the heads of the blocks that hold it, from the top. */
  above: string[];
  /** The line after them, if there is one. */
  below: string[];
  /** They start inside a string in triple quotes, where indentation follows no rule. */
  startsInString: boolean;
  /** The step by which the file indents. */
  step: string | undefined;
}

/** Gives the surroundings of the lines from `start` to `end`. What it learns of the whole text, it learns once. */
export function surveyor(text: string): (start: number, end: number) => Surroundings {
  const quotes = Array.from(text.matchAll(new RegExp(TRIPLE_QUOTE, "g")), ({ index }) => index);
  const step = stepOf(text.slice(0, STEP_SAMPLE).split("\n"));
  return (start, end) => {
    let quotesBefore = quotes.findLastIndex((index) => index < start) + 1;
    const startsInString = quotesBefore % 2 === 1;
    const above: string[] = [];
    let depth = Number.POSITIVE_INFINITY;
    for (let to = start - 1, left = LINES_ABOVE; to > 0 && depth > 0 && left > 0; left--) {
      const from = text.lastIndexOf("\n", to - 1) + 1;
      const line = text.slice(from, to).trimEnd();
      while ((quotes[quotesBefore - 1] ?? -1) >= from) quotesBefore--;
      if (quotesBefore % 2 === 0 && isCode(line) && indentOf(line).length < depth) {
        above.unshift(line);
        depth = indentOf(line).length;
      }
      to = from - 1;
    }
    const nextLine = /(?<=\n)[^\S\r\n]*[^\s#].*/g;
    nextLine.lastIndex = end;
    return { above, below: [...(nextLine.exec(text) ?? [])], startsInString, step };
  };
}

/** Without blank lines, comments, and the lines that continue a string in triple quotes. */
function codeOf(lines: string[], startsInString: boolean): string[] {
  let isInString = startsInString;
  return lines.filter((line) => {
    const wasInString = isInString;
    if (line.split(TRIPLE_QUOTE).length % 2 === 0) isInString = !isInString;
    return !wasInString && isCode(line);
  });
}

/**
 * How many lines go out to where no block is open. With `isStrict`, also those that go in without the head of a block
 * above them, or stay out below one. It knows no grammar, so a count means something only beside another.
 */
export function misfitsIn(lines: string[], { above, below, startsInString }: Surroundings, isStrict: boolean): number {
  // What follows a YAML dash is a level too.
  const levelsOf = (line: string) => [indentOf(line).length, /^\s*(- +)*/.exec(line)?.[0].length ?? 0];
  let open = [0, ...above.flatMap(levelsOf)];
  let previous = above.at(-1) ?? "";
  let misfits = 0;
  for (const line of codeOf([...lines, ...below], startsInString)) {
    const width = indentOf(line).length;
    const isDeeper = width > Math.max(...levelsOf(previous));
    const isBodiless = MUST_OPEN.test(previous) && width <= indentOf(previous).length && !/^\s*-/.test(line);
    if (isDeeper ? isStrict && !MAY_OPEN.test(previous) : !open.includes(width) || (isStrict && isBodiless)) misfits++;
    open = [...open.filter((level) => level < width), ...levelsOf(line)];
    previous = line.trimEnd();
  }
  return misfits;
}

/** The commonest step by which lines go in. Nothing if none does. */
export function stepOf(lines: string[]): string | undefined {
  const counts = new Map<string, number>();
  const code = lines.filter(isCode);
  for (const [i, line] of code.entries()) {
    const previous = code[i - 1] ?? line;
    const [outer, inner] = [indentOf(previous), indentOf(line)];
    if (inner === outer || !inner.startsWith(outer)) continue;
    const step = inner.slice(outer.length);
    // A line that is aligned under a bracket says less than the body of a block.
    counts.set(step, (counts.get(step) ?? 0) + (/[:{]\s*$/.test(previous) ? 4 : 1));
  }
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}
