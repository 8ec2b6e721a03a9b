import { formatPatch, OMIT_HEADERS, parsePatch, reversePatch, type StructuredPatch } from "diff";
import { invalid, messageOf } from "../../../../fs/errors.ts";
import { dirname } from "../../../../fs/paths.ts";
import { wholeNumber } from "../../../flags.ts";
import { counted } from "../../../output.ts";
import { encodeLossless } from "../../bytes/lossless-text.ts";
import type { Call, Program } from "../../call.ts";
import { below, lastName } from "../../posix-paths.ts";
import { wholeLinesOf } from "../text/lines.ts";
import { applyHunks, type Placement } from "./hunks.ts";

const OPTIONS = {
  strip: "p|strip=",
  input: "i|input=",
  output: "o|output=",
  directory: "d|directory=",
  reverse: "R|reverse",
  forward: "N|forward",
  force: "f|force",
  batch: "t|batch",
  silent: "s|silent|quiet",
  dryRun: "dry-run",
  backup: "b|backup",
  noBackup: "no-backup-if-mismatch",
  rejects: "r|reject-file=",
  removeEmpty: "E|remove-empty-files",
  fuzz: "F|fuzz=",
  alwaysSo: "u|unified|binary",
};

type Flags = Partial<Record<keyof typeof OPTIONS, string[]>>;

function parsed(text: string): StructuredPatch[] {
  let patches: StructuredPatch[];
  try {
    patches = parsePatch(text).filter(({ hunks, isGit }) => hunks.length > 0 || isGit);
  } catch (error) {
    throw invalid(`malformed patch: ${messageOf(error)}`);
  }
  if (patches.length === 0 && text !== "") throw invalid("only garbage was found; the patch must be a unified diff");
  if (patches.some(({ isBinary }) => isBinary)) throw invalid("binary patches are not supported");
  return patches;
}

/** A name in the patch, less its first `count` directories, or all of them. One that leads outside is not used. */
function stripped(name: string | undefined, count: number | undefined): string | undefined {
  if (name === undefined || name === "/dev/null") return undefined;
  const rest = count === undefined ? lastName(name) : name.split(/\/+/).slice(count).join("/");
  return rest === "" || /^\/|(^|\/)\.\.(\/|$)/.test(rest) ? undefined : rest;
}

/** Whether a side of the patch says that there is no such file. */
const isAbsent = (name?: string, header?: string) =>
  name === "/dev/null" || /^(1970-01-01|1969-12-31)/.test(header ?? "");
const shown = (name: string) => (/\s/.test(name) ? `'${name}'` : name);

function noteOn(placement: Placement | undefined, index: number, { hunks }: StructuredPatch): string | undefined {
  if (!placement) return `Hunk #${index + 1} FAILED at ${hunks[index]?.oldStart}.`;
  const { line, fuzz, offset } = placement;
  const details = (fuzz ? ` with fuzz ${fuzz}` : "") + (offset ? ` (offset ${counted(offset, "line")})` : "");
  return details ? `Hunk #${index + 1} succeeded at ${line}${details}.` : undefined;
}

class Patching {
  readonly #backedUp = new Set<string>();

  constructor(
    readonly call: Call,
    readonly flags: Flags,
    readonly named: string | undefined,
  ) {}

  #say(line: string | undefined): void {
    if (line !== undefined && !this.flags.silent) this.call.print(`${line}\n`);
  }

  #inDirectory(name: string): string {
    const directory = this.flags.directory?.at(-1);
    return directory === undefined || name.startsWith("/") ? name : directory && below(directory, name);
  }

  async #write(name: string, text: string, mode?: number): Promise<void> {
    if (name === "-") return this.call.print(text);
    await this.call.fs.writeFileBytes(await this.call.locate(this.#inDirectory(name)), encodeLossless(text), { mode });
  }

  /** Removes a file, and the directories in its name that this leaves empty. */
  async #remove(name: string): Promise<void> {
    const { fs } = this.call;
    let path = await this.call.locate(this.#inDirectory(name));
    for (const _ of name.split("/").filter((each) => each !== ".")) {
      if ((await fs.fileExists(path)) || (await fs.readDir(path, { limit: 1 })).length === 0) await fs.rm(path);
      path = dirname(path);
    }
  }

  async #reject(patch: StructuredPatch, failed: StructuredPatch["hunks"], name: string, outcome: string) {
    const file = this.flags.rejects?.at(-1) ?? `${name}.rej`;
    const isSaved = !this.flags.dryRun && file !== "-";
    const saving = isSaved ? ` -- saving rejects to file ${shown(file)}` : "";
    this.call.print(`${failed.length} out of ${counted(patch.hunks.length, "hunk")} ${outcome}${saving}\n`);
    const title = (header?: string) => (header ? `${name}\t${header}` : name);
    const hunks = formatPatch({ ...patch, isGit: false, hunks: failed }, OMIT_HEADERS);
    if (isSaved) await this.#write(file, `--- ${title(patch.oldHeader)}\n+++ ${title(patch.newHeader)}\n${hunks}`);
    this.call.status ||= 1;
  }

  async apply(given: StructuredPatch): Promise<void> {
    const { call, flags } = this;
    let patch = flags.reverse ? reversePatch(given) : given;
    const count = wholeNumber("strip", flags.strip?.at(-1));
    const [oldName, newName] = [stripped(patch.oldFileName, count), stripped(patch.newFileName, count)];
    const candidates = this.named ? [this.named] : [oldName, newName].filter((name) => name !== undefined);
    const found = await Promise.all(candidates.map((name) => call.find(this.#inDirectory(name), "lstat")));
    const index = found.findIndex(Boolean);
    const isCreation =
      patch.isCreate ||
      (patch.hunks.length > 0 && patch.hunks.every(({ oldLines, oldStart }) => oldLines === 0 && oldStart <= 1));
    const [name, info] = [candidates[index] ?? (isCreation ? candidates.at(-1) : undefined), found[index]];
    if (name === undefined) return call.fail(`can't find file to patch: ${patch.oldFileName}; is -p right?`, 1);
    if (info && info.type !== "file") return call.fail(`${name} is not a regular file; refusing to patch`, 1);
    if (info?.size && isAbsent(patch.oldFileName, patch.oldHeader))
      return call.fail(`${name} already exists; skipping`, 1);

    const moved = patch.isRename || patch.isCopy ? newName : undefined;
    const dest = flags.output?.at(-1) ?? moved ?? name;
    const origin =
      dest === name ? "" : ` (${flags.output ? "read" : patch.isCopy ? "copied" : "renamed"} from ${name})`;
    if (dest !== "-") this.#say(`${flags.dryRun ? "checking" : "patching"} file ${shown(dest)}${origin}`);
    const original = info ? await call.readText(info.path) : "";
    const lines = wholeLinesOf(original);
    const mostFuzz = wholeNumber("fuzz", flags.fuzz?.at(-1)) ?? 2;
    const isReversed = !flags.force && looksReversed(lines, patch, mostFuzz);
    if (isReversed) {
      const detected = `${flags.reverse ? "Unreversed" : "Reversed (or previously applied)"} patch detected!`;
      const isUndone = flags.batch && !flags.forward;
      this.#say(`${detected}  ${isUndone ? "Assuming -R." : "Skipping patch."}`);
      if (!isUndone) return this.#reject(patch, patch.hunks, dest, "ignored");
      patch = reversePatch(patch);
    }

    const { text, placements } = applyHunks(lines, patch.hunks, mostFuzz);
    const notes = placements.map((placement, i) => noteOn(placement, i, patch));
    for (const note of notes) this.#say(note);
    const failed = patch.hunks.filter((_, i) => !placements[i]);
    if (!flags.dryRun) {
      const isMismatch = isReversed || notes.some(Boolean);
      if ((flags.backup || (isMismatch && !flags.noBackup)) && !flags.output && !this.#backedUp.has(name))
        await this.#write(`${name}.orig`, original, info?.mode);
      this.#backedUp.add(name);
      const isRemoved =
        text === "" && (flags.removeEmpty || patch.isDelete || isAbsent(patch.newFileName, patch.newHeader));
      const mode = patch.newMode ? Number.parseInt(patch.newMode, 8) & 0o777 : info?.mode;
      if (!isRemoved) await this.#write(dest, text, flags.output ? 0o600 : mode);
      if (info && !flags.output && (isRemoved || (patch.isRename && dest !== name))) await this.#remove(name);
    }
    if (failed.length > 0) await this.#reject(patch, failed, dest, "FAILED");
  }
}

/** Whether the first hunk fits backwards with less fuzz than it needs forwards. */
function looksReversed(lines: string[], patch: StructuredPatch, mostFuzz: number): boolean {
  const fuzzOf = ({ hunks }: StructuredPatch) =>
    applyHunks(lines, hunks.slice(0, 1), mostFuzz).placements[0]?.fuzz ?? Number.POSITIVE_INFINITY;
  return fuzzOf(reversePatch({ ...patch, isGit: false })) < fuzzOf(patch);
}

export const patch: Program = async (args, call) => {
  call.failureStatus = 2;
  const { flags, operands } = call.parse(args, OPTIONS);
  const directory = flags.directory?.at(-1);
  if (directory !== undefined) await call.require(directory && `${directory}/`);
  const input = flags.input?.at(-1) ?? operands[1] ?? "-";
  const text = await call.readText(directory && !/^(-$|\/)/.test(input) ? below(directory, input) : input);
  const patching = new Patching(call, flags, operands[0]);
  for (const each of parsed(text)) await patching.apply(each);
};
