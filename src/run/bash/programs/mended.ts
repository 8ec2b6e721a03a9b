import { invalid } from "../../../fs/errors.ts";
import type { Program } from "../call.ts";
import { parseDate } from "./dates.ts";
import { byteChar } from "./text/backslashes.ts";

// just-bash's own commands, each with one fault mended on the way in or out.

export const asItIs: Program = (args, call) => call.delegate(args);

/** For a command that would ignore an option that it does not have. */
export function only(options: Record<string, string>): Program {
  return (args, call) => {
    if (args[0] !== "--help") call.parse(args, options);
    return call.delegate(args);
  };
}

/** just-bash's own accepts these two options, and does nothing about them. */
export const jq: Program = (args, call) => {
  const ignored = args.find((arg) => /^(-[a-zA-Z]*[aC][a-zA-Z]*|--ascii|--color)$/.test(arg));
  if (ignored) throw invalid(`unsupported option ${ignored}`);
  return call.delegate(args);
};

/** Without a file, just-bash's own does not read standard input. */
export const paste: Program = (args, call) => {
  const { operands } = call.parse(args, { serial: "s|serial", delimiters: "d|delimiters=" });
  return call.delegate(operands.length > 0 ? args : [...args, "-"]);
};

/** `\xff` is a byte. just-bash would print the character U+00FF. */
function withHighBytes(text: string, octal: RegExp): string {
  return text.replace(new RegExp(`\\\\(?:\\\\|x([89a-fA-F][\\da-fA-F])|${octal.source})`, "g"), (whole, hex, digits) =>
    hex || digits ? byteChar(Number.parseInt(hex ?? digits, hex ? 16 : 8)) : whole,
  );
}

export const printf: Program = (args, call) => {
  const at = args[0] === "-v" ? 2 : args[0] === "--" ? 1 : 0;
  const interprets = (i: number) => i === at || (i > at && args[at]?.includes("%b"));
  return call.delegate(args.map((arg, i) => (interprets(i) ? withHighBytes(arg, /([23][0-7]{2})/) : arg)));
};

export const echo: Program = (args, call) => {
  const options = args
    .slice(
      0,
      args.concat("").findIndex((arg) => !/^-[neE]+$/.test(arg)),
    )
    .join("");
  return call.delegate(/e[^E]*$/.test(options) ? args.map((arg) => withHighBytes(arg, /0([23][0-7]{2})/)) : args);
};

/** just-bash's own knows few of the dates that `-d` takes. */
export const date: Program = (args, call) => {
  const mended = args.map((arg, i) => {
    const [, option = "", text] =
      (/^(-d|--date)$/.test(args[i - 1] ?? "") ? /^()(.*)$/ : /^(--date=)(.*)$/).exec(arg) ?? [];
    return text !== undefined && /(sec|min|hour|day|week|month|year)/.test(text)
      ? `${option}@${Math.floor(parseDate(text) / 1000)}`
      : arg;
  });
  return call.delegate(mended);
};

/** The new file gets the mode and time of the old, and a symlink is refused, since its file would stay. */
export const gzip: Program = async (args, call) => {
  const replaces = !args.some((arg) => /^(-\w*[clt]|--(stdout|to-stdout|list|test))/.test(arg));
  const files = [];
  for (const arg of replaces ? args.filter((each) => !each.startsWith("-")) : []) {
    const info = await call.find(arg, "lstat");
    if (arg === "") throw invalid("a file name is empty");
    if (info?.type === "symlink") throw invalid(`${arg} is a symlink`);
    if (info?.type !== "file") continue;
    const path = info.path.endsWith(".gz") ? info.path.slice(0, -3) : `${info.path}.gz`;
    files.push({ info, path, version: (await call.fs.stat(path))?.version });
  }
  await call.delegate(args);
  for (const { info, path, version } of files) {
    if ((await call.fs.stat(path))?.version === version) continue;
    await call.fs.batch([
      { op: "chmod", path, mode: info.mode },
      { op: "utimes", path, mtime: info.updatedAt },
    ]);
  }
};
