import { invalid } from "../../../../fs/errors.ts";
import type { BatchOp } from "../../../../fs/types.ts";
import { encodeLossless } from "../../bytes/lossless-text.ts";
import type { Call, Program } from "../../call.ts";
import { lastName } from "../../posix-paths.ts";
import { Machine } from "./machine.ts";
import { parseScript } from "./script.ts";
import { Input, Output, type Source } from "./streams.ts";

const OPTIONS = {
  quiet: "n|quiet|silent",
  script: "e|expression=",
  scriptFile: "f|file=",
  extended: "E|r|regexp-extended",
  inPlace: "i|in-place=?",
  separate: "s|separate",
  nul: "z|null-data",
  followSymlinks: "follow-symlinks",
  alwaysSo: "u|unbuffered|b|binary",
};

/** Replaces a file in one commit, with its backup. As in GNU sed, a symlink becomes a file unless it is followed. */
async function replaceFile(call: Call, { name, text }: Source, edited: string, suffix: string, follows: boolean) {
  const file = await call.require(name);
  const path = follows ? await call.fs.realpath(file.path) : file.path;
  const isSymlink = (await call.fs.lstat(path))?.type === "symlink";
  const ops: BatchOp[] = [];
  if (suffix !== "") {
    const backup = path.replace(/[^/]*$/, () =>
      (suffix.includes("*") ? suffix : `*${suffix}`).split("*").join(lastName(path)),
    );
    if (backup !== path && (await call.fs.exists(backup))) ops.push({ op: "unlink", path: backup });
    if (backup !== path) ops.push({ op: "cp", src: path, dest: backup });
  }
  if (isSymlink) ops.push({ op: "unlink", path });
  if (isSymlink || edited !== text) ops.push({ op: "write", path, content: encodeLossless(edited), mode: file.mode });
  if (ops.length > 0) await call.fs.batch(ops);
}

export const sed: Program = async (args, call) => {
  const { flags, operands, inOrder } = call.parse(args, OPTIONS);
  const pieces = flags.script || flags.scriptFile ? [] : operands.splice(0, 1);
  for (const { name, value } of inOrder) {
    if (name === "script") pieces.push(value);
    if (name === "scriptFile") pieces.push((await call.readText(value)).replace(/\n$/, ""));
  }
  if (pieces.length === 0) throw invalid("no script was given");
  const source = pieces.join("\n");
  const script = parseScript(source, Boolean(flags.extended));
  if (flags.inPlace && operands.length === 0) throw invalid("no input files");

  const terminator = flags.nul ? "\0" : "\n";
  const stdout = new Output(terminator);
  const [reads, writes] = [new Map<string, string>(), new Map<string, Output>()];
  for (const { name, text } of script) {
    if ("rR".includes(name)) reads.set(text, await call.readText(text).catch(() => ""));
    if ("wWs".includes(name) && text) writes.set(text, text === "/dev/stdout" ? stdout : new Output(terminator));
  }
  const isQuiet = Boolean(flags.quiet) || /^#n(\n|$)/.test(source);
  const machine = new Machine(script, { isQuiet, terminator, reads, writes });

  const together: Source[] = [];
  for (const name of operands.length > 0 ? operands : ["-"]) {
    if (machine.quitStatus !== undefined) break;
    call.failureStatus = (await call.find(name))?.type === "directory" ? 4 : 2;
    const text = await call.attempt(`can't read ${name}`, () => call.readText(name));
    call.failureStatus = 1;
    if (text === undefined) continue;
    if (flags.inPlace) {
      const output = new Output(terminator);
      machine.run(new Input([{ name, text }], terminator), output);
      call.failureStatus = 4;
      const [suffix = "", follows] = [flags.inPlace.at(-1), Boolean(flags.followSymlinks)];
      await call.attempt(`couldn't edit ${name}`, () =>
        replaceFile(call, { name, text }, output.text, suffix, follows),
      );
    } else if (flags.separate) machine.run(new Input([{ name, text }], terminator), stdout);
    else together.push({ name, text: call.hold(text) });
  }
  machine.run(new Input(together, terminator), stdout);
  call.print(stdout.text);
  for (const [name, output] of writes) if (output !== stdout) await call.write(name, output.text);
  call.status = machine.quitStatus || call.status;
};
