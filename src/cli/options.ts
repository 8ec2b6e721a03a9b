import { parseArgs } from "node:util";

export const HELP = `Usage: durable-workspace <command> [options]

  ls [path]              List a directory; with -r, all that is below it
  cat <path>             Write a file to standard output
  get <path> [file]      Download a file; - writes standard output
  put <file> [path]      Upload a file; - reads standard input
  rm <path>              Remove a file or an empty directory; with -r, any directory
  mv <path>... <to>      Move or rename; if <to> is a directory, move into it
  mkdir <path>...        Make directories; with -p or --parents, also their parents
  grep <pattern> [path]  Print the lines that match a regular expression
  push <folder> [path]   Upload what differs in a folder
                         Without a path, it goes to /, the root of the workspace
  pull <path> <folder>   Download what differs in a directory
  watch [path]           Print changes until interrupted
  backup <file>          Save the whole workspace, with its history, as a tar;
                         - writes standard output
  restore <file>         Fill an empty workspace from such a tar; - reads standard input

Forks
  fork list                      List the forks
  fork create <name>             Make a fork; with --from <snapshot>, of that snapshot
  fork diff <name>               List what it changed; with -p or --patch, also the lines
  fork merge <name> [path...]    Bring its changes into the workspace
  fork discard <name> <path...>  Undo its changes at or below these paths
  fork delete <name>             Delete it, with all that it has not merged

Options
  --url <url>            Where the routes are. Default: $DURABLE_WORKSPACE_URL,
                         or http://127.0.0.1:8787/workspace/v1
  --json                 Print JSON: one value, or for watch one a line
  --fork <name>          Work inside that fork, in place of the workspace
  -r, --recursive        For ls and rm
  --no-clobber           For mv: fail rather than replace anything
  -h, --help
  --version

For push and pull
  -n, --dry-run          Show what would change, and change nothing
  --delete               Also remove what the source does not have
                         A push without a path removes from all of /, and on a
                         terminal asks first
  --ignore <pattern>     Leave out what matches, as in .gitignore; repeatable
  --no-ignore            Include .git, and what .gitignore and .workspaceignore name

For grep
  -i, --ignore-case
  -w, --word-regexp         Match only whole words
  -F, --fixed-strings       Take the pattern as plain text
  -l, --files-with-matches  Print only the paths
  -C, --context <lines>     Also print the lines around each match
  --include <glob>          Search only the files that match; repeatable
  --exclude <glob>          Leave out what matches; repeatable
  --limit <lines>           Stop after this many matches. Default: 1000

For fork merge
  -n, --dry-run          Show what would change, and change nothing
  --prefer <side>        Let fork or workspace win every conflict
  --if-rev <rev>         Fail unless the fork is still at the rev that fork diff printed
  -m, --message <text>   The commit's message

$DURABLE_WORKSPACE_TOKEN is sent as a bearer token.
Exit codes: 0 done, 1 failed, 2 wrong usage.
grep exits with 1 if nothing matches.
fork merge exits with 3 if there are conflicts, and then changes nothing.
`;

export class UsageError extends Error {}

const OPTIONS = {
  url: { type: "string" },
  json: { type: "boolean" },
  recursive: { type: "boolean", short: "r" },
  help: { type: "boolean", short: "h" },
  "dry-run": { type: "boolean", short: "n" },
  delete: { type: "boolean" },
  ignore: { type: "string", multiple: true },
  "no-ignore": { type: "boolean" },
  fork: { type: "string" },
  from: { type: "string" },
  patch: { type: "boolean", short: "p" },
  prefer: { type: "string" },
  "if-rev": { type: "string" },
  message: { type: "string", short: "m" },
  version: { type: "boolean" },
  "no-clobber": { type: "boolean" },
  parents: { type: "boolean" },
  "ignore-case": { type: "boolean", short: "i" },
  "word-regexp": { type: "boolean", short: "w" },
  "fixed-strings": { type: "boolean", short: "F" },
  "extended-regexp": { type: "boolean", short: "E" },
  "files-with-matches": { type: "boolean", short: "l" },
  "line-number": { type: "boolean" },
  context: { type: "string", short: "C" },
  include: { type: "string", multiple: true },
  exclude: { type: "string", multiple: true },
  limit: { type: "string" },
} as const;

/** These commands keep the letters that they have in a shell, which mean something else to the others. */
const OWN_LETTERS: Record<string, object> = {
  mkdir: { patch: { type: "boolean" }, parents: { type: "boolean", short: "p" } },
  grep: { "dry-run": { type: "boolean" }, "line-number": { type: "boolean", short: "n" } },
};

export function parse(args: string[]) {
  try {
    const [command = ""] = parseArgs({ args, options: OPTIONS, allowPositionals: true }).positionals;
    return parseArgs({ args, options: { ...OPTIONS, ...OWN_LETTERS[command] }, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message.replace(/\. To specify.*/s, ""));
  }
}

export type Flags = ReturnType<typeof parse>["values"];

export function wholeNumber(flags: Flags, name: "if-rev" | "context" | "limit"): number | undefined {
  const given = flags[name];
  if (given !== undefined && !/^\d{1,15}$/.test(given)) throw new UsageError(`--${name} must be a whole number.`);
  return given === undefined ? undefined : Number(given);
}
