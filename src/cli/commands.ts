import { setTimeout as sleep } from "node:timers/promises";
import { walk } from "../compose/tree-copy.ts";
import { hasCode } from "../fs/errors.ts";
import { touches } from "../fs/events.ts";
import { normalizePath } from "../fs/paths.ts";
import type { FileInfo } from "../fs/types.ts";
import type { RemoteFs } from "../rpc/remote-fs.ts";
import type { ClientOptions } from "../web/client/send.ts";
import { mkdir, mv, rm } from "./arrange.ts";
import { backup, restore } from "./backups.ts";
import { existing } from "./existing.ts";
import { createFork, deleteFork, diffFork, discardInFork, listForks, mergeFork } from "./forks.ts";
import { grep } from "./grep.ts";
import type { Flags } from "./options.ts";
import { formatBytes, formatTime, print, printable } from "./output.ts";
import { cat, get, put } from "./single-file.ts";
import { pull, push } from "./sync/sync.ts";

const POLL_MS = 1000;

function row({ type, size, updatedAt, target }: FileInfo, name: string): string {
  const suffix = type === "directory" ? "/" : type === "symlink" ? ` -> ${target ?? "?"}` : "";
  return `${(type === "file" ? formatBytes(size) : "").padStart(9)}  ${formatTime(updatedAt)}  ${name}${suffix}`;
}

async function listed(client: RemoteFs, top: FileInfo, recursive: boolean | undefined): Promise<FileInfo[]> {
  if (top.type === "file") return [top];
  if (!recursive) return client.readDir(top.path);
  const entries: FileInfo[] = [];
  for await (const info of walk(client, top)) if (info !== top) entries.push(info);
  return entries;
}

async function ls(client: RemoteFs, flags: Flags, path = "/"): Promise<void> {
  const entries = await listed(client, await existing(client, path), flags.recursive);
  const lines = entries.map((info) => row(info, flags.recursive ? info.path : info.name));
  print(flags, entries, lines);
}

async function watch(client: RemoteFs, flags: Flags, given = "/"): Promise<void> {
  // Changes are reported at real paths.
  const path = (await client.stat(given)) ? await client.realpath(given) : normalizePath(given);
  let { cursor } = await client.changes();
  console.error(`Watching ${printable(path)}`);
  for (let isLost = false; ; ) {
    const page = await client.changes({ since: cursor }).catch((error) => {
      if (!hasCode(error, "EIO")) throw error;
      if (!isLost) console.error(`${printable(error.message)}; retrying`);
    });
    isLost = !page;
    if (page?.reset) print(flags, { type: "reset" }, ["reset  some changes were missed"]);
    for (const event of page?.changes.filter((event) => touches(event, path)) ?? []) {
      print(flags, event, [`${event.type} ${event.path}${event.actor ? ` (${event.actor})` : ""}`]);
    }
    cursor = page?.cursor ?? cursor;
    if (!page?.more) await sleep(POLL_MS);
  }
}

type Run<Target> = (target: Target, flags: Flags, ...args: string[]) => Promise<void>;

/** A command that is about the whole workspace calls its own routes, and takes no `--fork`. */
type Command = { arguments: [least: number, most: number]; flags?: (keyof Flags)[] } & (
  | { run: Run<RemoteFs> }
  | { runOnRoutes: Run<ClientOptions> }
);

const SYNC_FLAGS: (keyof Flags)[] = ["dry-run", "delete", "ignore", "no-ignore"];

/** The last three only say what `grep` does anyway, and are taken because people type them by habit. */
const GREP_FLAGS: (keyof Flags)[] = [
  "ignore-case",
  "word-regexp",
  "fixed-strings",
  "files-with-matches",
  "context",
  "include",
  "exclude",
  "limit",
  "recursive",
  "line-number",
  "extended-regexp",
];

const ANY = Number.POSITIVE_INFINITY;

export const COMMANDS: Record<string, Command> = {
  ls: { arguments: [0, 1], flags: ["recursive"], run: ls },
  cat: { arguments: [1, 1], run: cat },
  get: { arguments: [1, 2], run: get },
  put: { arguments: [1, 2], run: put },
  rm: { arguments: [1, 1], flags: ["recursive"], run: rm },
  mv: { arguments: [2, ANY], flags: ["no-clobber"], run: mv },
  mkdir: { arguments: [1, ANY], flags: ["parents"], run: mkdir },
  grep: { arguments: [1, 2], flags: GREP_FLAGS, run: grep },
  push: { arguments: [1, 2], flags: SYNC_FLAGS, run: push },
  pull: { arguments: [2, 2], flags: SYNC_FLAGS, run: pull },
  watch: { arguments: [0, 1], run: watch },
  backup: { arguments: [1, 1], runOnRoutes: backup },
  restore: { arguments: [1, 1], runOnRoutes: restore },
};

/** What may follow `fork`. */
export const FORK_COMMANDS: Record<string, Command> = {
  list: { arguments: [0, 0], run: listForks },
  create: { arguments: [1, 1], flags: ["from"], run: createFork },
  diff: { arguments: [1, 1], flags: ["patch"], run: diffFork },
  merge: { arguments: [1, ANY], flags: ["prefer", "dry-run", "if-rev", "message"], run: mergeFork },
  discard: { arguments: [2, ANY], run: discardInFork },
  delete: { arguments: [1, 1], run: deleteFork },
};
