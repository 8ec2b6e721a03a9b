import { invalid } from "../../fs/errors.ts";
import type { Git } from "./types.ts";

const AUTHOR = "{ name: string; email: string }";
const REMOTE = "{ name: string; url: string }";
const LOGIN = { "token?": "string", "username?": "string", "password?": "string" };
const NAMED = { "remote?": "string", "ref?": "string", ...LOGIN };

interface Call {
  about: string;
  options: Record<string, string>;
  result: string;
}

/** One table gives the argument checks, the tools and the types that a model is shown. */
export const CALLS: Record<keyof Git, Call> = {
  init: { about: "Create a repository.", options: { "defaultBranch?": "string" }, result: "{ initialized: string }" },
  clone: {
    about: "Copy a repository over HTTPS into dir. Use depth: 1 for a large one.",
    options: {
      url: "string",
      "depth?": "number",
      "branch?": "string",
      "singleBranch?": "boolean",
      "noCheckout?": "boolean",
      ...LOGIN,
    },
    result: "{ cloned: string; dir: string }",
  },
  status: {
    about: "List the files that are new, changed or staged.",
    options: {},
    result: "{ filepath: string; head: number; workdir: number; stage: number; status: string }[]",
  },
  add: {
    about: 'Stage a file or directory; "." for everything.',
    options: { filepath: "string" },
    result: "{ added: string }",
  },
  rm: {
    about: "Stop tracking a path. The file stays.",
    options: { filepath: "string" },
    result: "{ removed: string }",
  },
  commit: {
    about: "Commit what is staged.",
    options: { message: "string", "author?": AUTHOR },
    result: "{ oid: string; message: string }",
  },
  log: {
    about: "List commits, newest first; 20 unless depth is given.",
    options: { "depth?": "number", "ref?": "string" },
    result:
      "{ oid: string; message: string; author: { name: string; email: string; timestamp: number }; parent: string[] }[]",
  },
  branch: {
    about: "List branches, create one with name, or delete one.",
    options: { "name?": "string", "list?": "boolean", "delete?": "string" },
    result: "{ branches?: string[]; current?: string; created?: string; deleted?: string }",
  },
  checkout: {
    about: "Switch to ref, or to a new branch. force discards local changes.",
    options: { "ref?": "string", "branch?": "string", "force?": "boolean" },
    result: "{ ref?: string; branch?: string; created?: boolean }",
  },
  diff: {
    about: "List the files added, modified or deleted since HEAD.",
    options: {},
    result: "{ filepath: string; status: string }[]",
  },
  fetch: {
    about: "Download commits without changing any file.",
    options: { ...NAMED, "depth?": "number" },
    result: "{ fetchHead: string | null; fetchHeadDescription: string | null }",
  },
  pull: {
    about: "Fetch, and merge into the current branch.",
    options: { ...NAMED, "author?": AUTHOR },
    result: "{ pulled: boolean }",
  },
  push: {
    about: "Upload a branch.",
    options: { ...NAMED, "force?": "boolean" },
    result: "{ ok: boolean; refs: Record<string, { ok: boolean; error: string }> }",
  },
  remote: {
    about: "List, add or remove remotes.",
    options: { "list?": "boolean", "add?": REMOTE, "remove?": "string" },
    result: "{ remote: string; url: string }[] | { added?: string; url?: string; removed?: string }",
  },
};

export const optionsOf = (name: keyof Git) => Object.entries({ ...CALLS[name].options, "dir?": "string" });

function fits(value: unknown, type: string): boolean {
  if (type === "number") return Number.isSafeInteger(value) && Number(value) >= 0;
  if (!type.startsWith("{")) return typeof value === type;
  return [...type.matchAll(/(\w+):/g)].every(([, key = ""]) => typeof Object(value)[key] === "string");
}

export function assertOptions(name: keyof Git, options: unknown): void {
  if (typeof options !== "object" || !options) throw invalid(`git.${name} takes one object of options`);
  for (const [field, type] of optionsOf(name)) {
    const key = field.replace("?", "");
    const value: unknown = Reflect.get(options, key);
    if (value === undefined ? key !== field : fits(value, type)) continue;
    throw invalid(`git.${name}: ${key} must be a ${type === "number" ? "whole number" : type}`);
  }
}
