import { splitPath } from "../../fs/paths.ts";
import { isOn } from "./repo/config.ts";
import { bytesOfName } from "./repo/file-names.ts";
import { pathIn, type Repository } from "./repo/repository.ts";

const ESCAPES: Record<string, string> = {
  "\x07": "a",
  "\b": "b",
  "\t": "t",
  "\n": "n",
  "\v": "v",
  "\f": "f",
  "\r": "r",
  '"': '"',
  "\\": "\\",
};

/** A name as git prints it: in C's quotes if it has special characters, which by default includes all past ASCII. */
export function quotedName(repo: Repository, name: string): string {
  const special = isOn(repo, "core.quotepath", true) ? /[^ -~]|["\\]/gu : /[^ -~\x80-\u{10ffff}]|["\\]/gu;
  const octal = (char: string) => Array.from(bytesOfName(char), (byte) => byte.toString(8).padStart(3, "0")).join("\\");
  const escaped = name.replace(special, (char) => `\\${ESCAPES[char] ?? octal(char)}`);
  return escaped === name ? name : `"${escaped}"`;
}

/** A path in the repository, as seen from the working directory. A trailing slash stays. */
export function fromCwd(repo: Repository, filepath: string): string {
  const [from, to] = [splitPath(repo.cwd), splitPath(pathIn(repo, filepath.replace(/\/$/, "")))];
  while (from.length > 0 && from[0] === to[0]) for (const names of [from, to]) names.shift();
  const path = [...from.map(() => ".."), ...to].join("/") || ".";
  return filepath.endsWith("/") || path === "." ? `${path}/` : path;
}
