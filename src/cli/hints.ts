import type { WorkspaceError } from "../fs/errors.ts";

const CHECK_URL = "Check --url, or DURABLE_WORKSPACE_URL.";

/** The library's hints speak to a program. These match those of any release, and say the same to a command's user. */
const HINTS: [library: RegExp, own: string][] = [
  [/recursive: true to remove/, "Pass -r to remove all that it holds."],
  [/recursive: true( to create parents)?\./, "Pass -p to create its parents too."],
  [/recursive: true to copy/, "Copy a directory with pull and push."],
  [/overwrite: true/, "Choose another path, or leave out --no-clobber."],
  [/^The destination names/, "Remove what is there first, or choose another path."],
  [/^Read it again/, "Run the command again."],
  [/use ifVersion/, "The change may have been made. Look before you repeat it."],
  [/release it with force/, "Wait until the lock is released."],
  [/readFileStream/, "Use get or put, which stream the file."],
  [/^Use one batch for each mount/, "Move them one at a time."],
  [/^Make the changes one at a time|^Use two batches/, "Give one path at a time."],
  [/^Copy it instead/, "Copy it with get and put instead."],
  [/forks\.open\(\)/, "Work in it with --fork, or remove it first with fork delete."],
  [/pass the new rev/, "Run fork diff again, and pass the rev that it prints as --if-rev."],
  [/^Add that path to paths/, "Add that path to the command."],
  [/resolve the conflicts the other way/, "Merge fewer paths at a time, or let the other side win with --prefer."],
  [/or call destroy\(\) on this one/, "Nothing was changed. Restore into a new workspace."],
  [/the bytes that backup\(\) gave/, "Give the file that backup saved, not one that was unpacked and packed again."],
  [/forks: true|backups: serveBackups/, "Ask whoever runs the server to offer them."],
  [/^The host must give the workspace/, "Use a token that opens the whole workspace."],
  [/^The syntax is RE2's/, "The syntax is RE2's: no backreferences or lookaround. Pass -F to search for plain text."],
  [/^Check the token|^Send valid credentials/, "Check DURABLE_WORKSPACE_TOKEN."],
  [/^Check the URL\./, CHECK_URL],
  [/^Check the URL, and/, `${CHECK_URL} A sign-in page may be in the way.`],
];

/** The name of a call or an option in code. */
const NAMES_CODE = /\w\(|[a-z][A-Z]|\w: (true|false)|ctx\.| option\b/;

/** What the user of the command line can do about a failure. */
export function hintFor({ hint, reason }: WorkspaceError, command: string): string | undefined {
  if (hint === undefined) return undefined;
  if (reason.startsWith("cannot reach") && hint === "Try again.") return `Is the server running? ${CHECK_URL}`;
  if (/recursive: true to remove/.test(hint) && command !== "rm")
    return "Something in it is new, or could not be removed.";
  const own = HINTS.find(([library]) => library.test(hint))?.[1];
  // A path in a hint may look like code.
  return own ?? (NAMES_CODE.test(hint.replace(/\/\S+/g, "")) ? `For whoever runs the server: ${hint}` : hint);
}
