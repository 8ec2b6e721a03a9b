import { indentOf, isBlank, misfitsIn, type Surroundings, stepOf, TRIPLE_QUOTE } from "./nesting.ts";

/** Lines that a caller wrote with the wrong whitespace, and the lines that are to take their place. */
export interface LineEdit {
  /** The old lines as the caller wrote them. */
  given: string[];
  /** The same lines as the file has them. */
  actual: string[];
  /** The new lines as the caller wrote them. */
  wanted: string[];
  /** False if the first line starts in the middle of one of the file's, so that its indentation says nothing. */
  startsLine: boolean;
}

export interface Setting {
  around: Surroundings;
  /** Whether the file's indentation is part of its meaning. */
  isStrict: boolean;
  /** The file's whole lines, if the new ones had these indentations. */
  linesWith(indents: string[]): string[];
  /** The file's whole lines as they are. */
  lines: string[];
}

/** One line's indentation, as the caller wrote it and as the file has it. */
type Level = readonly [given: string, actual: string];

/** One explanation of the caller's indentation. It gives the file's, or nothing for one that it cannot explain. */
type Reading = (indent: string) => string | undefined;

const STEPS = ["\t", "    ", "  ", "        ", "   "];

/** The caller wrote the step `from` where the file has `to`, and moved all lines sideways as `anchor` shows. */
function linear(from: string, to: string, [given, actual]: Level): Reading {
  const anchor = given.replaceAll(from, to);
  return (indent) => {
    const converted = indent.replaceAll(from, to);
    if (converted.startsWith(anchor)) return actual + converted.slice(anchor.length);
    const out = anchor.slice(converted.length);
    return anchor.startsWith(converted) && actual.endsWith(out) ? actual.slice(0, -out.length) : undefined;
  };
}

/** Knows only the levels that the old lines show, and of those only the ones that they agree on. */
function byExample(levels: Level[]): Reading {
  return (indent) => {
    const [, actual] = levels.find(([given]) => given === indent) ?? [];
    return levels.every((level) => (level[0] === indent) === (level[1] === actual)) ? actual : undefined;
  };
}

/** The simplest readings that explain all of `levels`, the likeliest first. */
function readingsOf(levels: Level[], wanted: string[], { around, isStrict }: Setting): Reading[] {
  const { step, startsInString } = around;
  const anchor = levels.toSorted((a, b) => a[0].length - b[0].length)[0] ?? ["", ""];
  const [given, actual] = anchor;
  const shifted = linear(" ", " ", anchor);
  const converted = (from: string): Reading => {
    const reading = linear(from, step ?? from, anchor);
    // Spaces that are left over from whole steps may or may not have been changed with them.
    const isWholeSteps = (indent: string) => from === "\t" || step === "\t" || indent.length % from.length === 0;
    return (indent) => (isStrict && !isWholeSteps(indent) ? undefined : reading(indent));
  };
  // The steps that explain the anchor with no move sideways.
  const scales = STEPS.filter((from) => given !== "" && given.replaceAll(from, step ?? from) === actual);
  const ownStep = stepOf(wanted);
  // Text in a string need not keep to steps, so its levels are no guide to others.
  const hasString = startsInString || wanted.some((line) => TRIPLE_QUOTE.test(line));
  if (levels.length > 1) {
    const explains = (reading: Reading) => levels.every((level) => reading(level[0]) === level[1]);
    // Some step and some move would explain any two levels, even if one is simply wrong.
    const others = isStrict && given !== "" ? ["\t"] : STEPS;
    const reading = [shifted, ...[...scales, ...others].map(converted)].find(explains);
    if (!isStrict) return [reading ?? byExample(levels)];
    if (!hasString) return reading ? [reading] : [];
    const mayBeRescaled = reading === shifted && (scales.length > 0 || (!!ownStep && ownStep !== step));
    return reading && !mayBeRescaled ? [byExample(levels)] : [];
  }
  if (isStrict && startsInString && given !== actual) return [byExample(levels)];
  // One level cannot show whether the lines were moved or the step was changed. The new lines may show the step.
  if (ownStep && step && ownStep[0] !== step[0]) return [converted(ownStep)];
  if (given === actual) return [shifted];
  if (ownStep && scales.includes(ownStep)) return [converted(ownStep)];
  const isSameKind = given.includes("\t") === actual.includes("\t") || anchor.includes("");
  if (!isSameKind) return scales.length > 0 ? scales.map(converted) : [byExample(levels)];
  if (ownStep && ownStep === step) return [shifted];
  if (isStrict && ownStep) return [byExample(levels)];
  const usual = isStrict ? ["  ", "    "].filter((from) => given.length % from.length === 0) : [];
  return [shifted, ...(ownStep && STEPS.includes(ownStep) ? [ownStep] : [...scales, ...usual]).map(converted)];
}

/** Whether each new line just takes the place of one old line, at its depth. */
function isInPlace({ given, wanted }: LineEdit): boolean {
  const texts = new Set(given.map((line) => line.trim()));
  const replaces = (line: string, old: string) => {
    if (isBlank(line) || isBlank(old)) return isBlank(line + old);
    return indentOf(line) === indentOf(old) && (line.trim() === old.trim() || !texts.has(line.trim()));
  };
  return wanted.length === given.length && wanted.every((line, i) => replaces(line, given[i] ?? ""));
}

/** Whether a line stands in the new text where the file has it, but not in the old: only the old text may be off. */
function mayBeRightAlready({ given, actual, wanted, startsLine }: LineEdit): boolean {
  const [inOld, inNew] = [given, wanted].map((lines) => new Set(lines.map((line) => line.trimEnd())));
  const first = wanted.find((line) => !isBlank(line)) ?? "";
  const startsElsewhere = startsLine && indentOf(first) !== indentOf(given[0] ?? "") && !inOld?.has(first.trimEnd());
  if (startsElsewhere && indentOf(first) === indentOf(actual[0] ?? "")) return true;
  return given.some((line, i) => {
    const asInFile = indentOf(actual[i] ?? "") + line.trim();
    return !isBlank(line) && !inNew?.has(line.trimEnd()) && !inOld?.has(asInFile) && !!inNew?.has(asInFile);
  });
}

/** The indentations that each of `readings` gives to `lines`, if it explains them all. */
function outcomesOf(readings: Reading[], lines: string[]): string[][] {
  const all = readings.map((reading) => lines.map((line) => (isBlank(line) ? "" : reading(indentOf(line)))));
  return all.filter((indents): indents is string[] => !indents.includes(undefined));
}

const distinct = <T extends readonly string[]>(all: T[]) => [
  ...new Map(all.map((each) => [each.join(), each])).values(),
];

function levelsOf({ given, actual }: LineEdit, from: number): Level[] {
  const levelOf = (line: string, i: number): Level[] =>
    i < from || isBlank(line) ? [] : [[indentOf(line), indentOf(actual[i] ?? "")]];
  return distinct(given.flatMap(levelOf));
}

/** Every way to indent the new lines that the old ones allow, the likeliest first. */
function candidatesOf(edit: LineEdit, setting: Setting): string[][] {
  const { given, actual, wanted, startsLine } = edit;
  const [first = "", ...rest] = wanted;
  const [outer, later] = [indentOf(actual[0] ?? ""), levelsOf(edit, 1)];
  const withLater = (indent: string) =>
    outcomesOf(readingsOf(later, rest, setting), rest).map((indents) => [indent, ...indents]);
  if (!startsLine) return withLater("");
  const stated = outcomesOf(readingsOf(levelsOf(edit, 0), wanted, setting), wanted);
  // A copy often starts at the first word of a line, and then has the later lines as they are.
  const isBare = indentOf(given[0] ?? "") === "" && outer !== "";
  const isLaterAsGiven = later.every((level) => level[0] === level[1]);
  if (!isBare || (stated.length > 0 && !isLaterAsGiven)) return stated;
  // If a later line has become the first, it may have lost its indentation only for that reason.
  const wasLater = first.trim() !== given[0]?.trim() && given.some((line) => line.trim() === first.trim());
  if (wasLater || indentOf(first) !== "") return later.length === 0 && !setting.isStrict ? stated : [];
  if (later.length > 0) return withLater(outer);
  // With one old line, only the new ones can tell: those of a moved block go in by one step at a time.
  const ownStep = stepOf(wanted) ?? "";
  const fitsAsGiven = setting.isStrict && rest.every((line) => isBlank(line) || line.startsWith(outer));
  const couldBeMoved = !fitsAsGiven && ownStep.length <= Math.max(4, setting.around.step?.length ?? 0);
  return [...(couldBeMoved ? stated : []), ...withLater(outer)];
}

/** The indentation that each new line must have in the file. Nothing if that is in doubt. */
export function indentsFor(edit: LineEdit, setting: Setting): string[] | undefined {
  const { around, isStrict, lines, linesWith } = setting;
  const nestsWell = (strictly: boolean) => (indents: string[]) =>
    misfitsIn(linesWith(indents), around, strictly) <= misfitsIn(lines, around, strictly);
  const isAsGiven = (indents: string[]) =>
    edit.wanted.every((line, i) => isBlank(line) || indentOf(line) === indents[i]);
  const isSound = (indents: string[]) => nestsWell(false)(indents) && (!isStrict || nestsWell(true)(indents));
  if (isInPlace(edit)) return [edit.actual.map(indentOf)].find((indents) => isAsGiven(indents) || isSound(indents));
  const [only, second] = edit.wanted;
  // One line in place of several starts where they did.
  if (
    !isStrict &&
    second === undefined &&
    indentOf(only ?? "") === indentOf(edit.given[0] ?? "") &&
    !edit.given.includes(only ?? "")
  ) {
    return [indentOf(edit.actual[0] ?? "")];
  }
  // The caller has every old line at its true depth, so its new ones are too.
  if (levelsOf(edit, 0).every(([given, actual]) => given === actual && given !== "")) return edit.wanted.map(indentOf);
  if (mayBeRightAlready(edit)) return undefined;

  const sound = distinct(candidatesOf(edit, setting)).filter(isSound);
  const best = sound.length > 1 ? sound.filter(nestsWell(true)) : sound;
  // Where indentation is only layout, the likeliest will do, unless a line goes out and could land in two blocks.
  const goesOut = edit.wanted.some((line) => !isBlank(line) && !line.startsWith(indentOf(edit.given[0] ?? "")));
  return best.length === 1 || (!isStrict && !goesOut) ? (best[0] ?? sound[0]) : undefined;
}
