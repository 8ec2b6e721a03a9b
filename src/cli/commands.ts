import { existsSync, realpathSync, statSync } from "node:fs";
import * as local from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { chunksOf, streamOf } from "../fs/bytes.ts";
import { hasCode, WorkspaceError } from "../fs/errors.ts";
import { touches } from "../fs/events.ts";
import { childPath, normalizePath } from "../fs/paths.ts";
import { createFs } from "../fs/provider.ts";
import { walk } from "../fs/tree-copy.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import { localFs } from "../node/local-fs.ts";
import type { Client } from "../web/client/client.ts";
import { IgnoreRules } from "./ignore-rules.ts";
import { type Flags, print, printable, UsageError } from "./options.ts";
import { plan, type Side } from "./plan.ts";
import { formatBytes, Progress } from "./progress.ts";
import { bytesOf, tracked, transfer } from "./transfer.ts";

const POLL_MS = 1000;

interface Command {
  /** The least and the most. */
  arguments: [number, number];
  flags?: (keyof Flags)[];
  run(client: Client, flags: Flags, ...args: string[]): Promise<void>;
}

async function existing(fs: WorkspaceFs, path: string, type?: "file" | "directory"): Promise<FileInfo> {
  const info = await fs.stat(path);
  if (!info) throw new WorkspaceError("ENOENT", path);
  if (type && info.type !== type) throw new WorkspaceError(type === "file" ? "EISDIR" : "ENOTDIR", path);
  return info;
}

function row({ type, size, updatedAt, target }: FileInfo, name: string): string {
  const time = new Date(updatedAt).toISOString().slice(0, 16).replace("T", " ");
  const suffix = type === "directory" ? "/" : type === "symlink" ? ` -> ${target ?? "?"}` : "";
  return `${(type === "file" ? formatBytes(size) : "").padStart(9)}  ${time}  ${name}${suffix}`;
}

/** A file that the user named, through whichever links the system follows. */
function localFile(path: string): [WorkspaceFs, string] {
  const real = existsSync(path) ? realpathSync(path) : local.resolve(path);
  return [localFs(local.dirname(real)), `/${local.basename(real)}`];
}

async function copyFile(label: string, flags: Flags, file: FileInfo, from: WorkspaceFs, to: WorkspaceFs, path: string) {
  const progress = new Progress(label, file.size);
  const options = { mode: file.mode & 0o777, mtime: file.updatedAt };
  await progress.during(async () => to.writeFileStream(path, await tracked(from, file.path, progress), options));
  print(flags, await to.stat(path), []);
}

async function sync(label: string, flags: Flags, source: Side, dest: Side, folder: WorkspaceFs): Promise<void> {
  const rules = new IgnoreRules(flags["no-ignore"] ? undefined : folder, flags.ignore ?? []);
  const steps = await plan(source, dest, rules, flags.delete === true);
  const bytes = steps.reduce((sum, step) => sum + bytesOf(step), 0);
  const dryRun = flags["dry-run"] === true;
  const progress = new Progress(label, bytes);
  if (!dryRun && !(await dest.fs.exists(dest.dir))) await dest.fs.mkdir(dest.dir, { recursive: true });
  if (!dryRun) await progress.during(() => transfer(source, dest, steps, progress));

  const changes = steps.map(({ action, path }) => ({ action, path: path.slice(1) }));
  const summary = `${changes.length} ${changes.length === 1 ? "change" : "changes"}, ${formatBytes(bytes)}`;
  const last = changes.length === 0 ? "Up to date." : dryRun ? `${summary}; nothing was changed.` : `${summary}.`;
  print(flags, { changes, bytes, dryRun }, [...changes.map(({ action, path }) => `${action.padEnd(6)} ${path}`), last]);
}

const SYNC_FLAGS: (keyof Flags)[] = ["dry-run", "delete", "ignore", "no-ignore"];

export const COMMANDS: Record<string, Command> = {
  ls: {
    arguments: [0, 1],
    flags: ["recursive"],
    async run(client, flags, path = "/") {
      const top = await existing(client, path);
      const entries = top.type === "file" ? [top] : flags.recursive ? [] : await client.readDir(path);
      if (top.type !== "file" && flags.recursive)
        for await (const info of walk(client, top)) if (info !== top) entries.push(info);
      print(
        flags,
        entries,
        entries.map((info) => row(info, flags.recursive ? info.path : info.name)),
      );
    },
  },
  cat: {
    arguments: [1, 1],
    async run(client, _, path) {
      await pipeline(chunksOf(await tracked(client, path)), process.stdout, { end: false });
    },
  },
  get: {
    arguments: [1, 2],
    async run(client, flags, path, file = ".") {
      const info = await existing(client, path, "file");
      const isFolder = /[\\/]$/.test(file) || statSync(file, { throwIfNoEntry: false })?.isDirectory();
      const name = local.basename(normalizePath(path));
      const [folder, dest] = isFolder ? [localFs(file), `/${name}`] : localFile(file);
      await copyFile("Downloading", flags, info, client, folder, dest);
    },
  },
  put: {
    arguments: [1, 2],
    async run(client, flags, file, path = "/") {
      const isFolder = path.endsWith("/") || (await client.stat(path))?.type === "directory";
      if (file === "-") {
        if (isFolder) throw new UsageError("put - needs the path of a file.");
        await client.writeFileStream(path, streamOf(process.stdin));
        return print(flags, await client.stat(path), []);
      }
      if (!existsSync(file)) throw new WorkspaceError("ENOENT", file);
      const [folder, name] = localFile(file);
      const dest = isFolder ? childPath(normalizePath(path), local.basename(file)) : path;
      await copyFile("Uploading", flags, await existing(folder, name, "file"), folder, client, dest);
    },
  },
  rm: {
    arguments: [1, 1],
    flags: ["recursive"],
    async run(client, flags, path) {
      await client.rm(path, { recursive: flags.recursive });
      print(flags, { removed: normalizePath(path) }, []);
    },
  },
  push: {
    arguments: [1, 2],
    flags: SYNC_FLAGS,
    async run(client, flags, folder, path = "/") {
      const stats = statSync(folder, { throwIfNoEntry: false });
      if (!stats?.isDirectory()) throw new WorkspaceError(stats ? "ENOTDIR" : "ENOENT", folder);
      const fs = localFs(folder);
      await sync("Pushing", flags, { fs, dir: "/" }, { fs: client, dir: normalizePath(path) }, fs);
    },
  },
  pull: {
    arguments: [2, 2],
    flags: SYNC_FLAGS,
    async run(client, flags, path, folder) {
      await existing(client, path, "directory");
      const isUnmade = flags["dry-run"] && !existsSync(folder);
      const fs = isUnmade ? createFs({ lstat: () => null, list: () => [], read: () => null }) : localFs(folder);
      await sync("Pulling", flags, { fs: client, dir: normalizePath(path) }, { fs, dir: "/" }, fs);
    },
  },
  watch: {
    arguments: [0, 1],
    async run(client, flags, path = "/") {
      let { cursor } = await client.changes();
      console.error(`Watching ${printable(normalizePath(path))}`);
      for (let isLost = false; ; ) {
        const page = await client.changes({ since: cursor }).catch((error) => {
          if (!hasCode(error, "EIO")) throw error;
          if (!isLost) console.error(`${printable(error.message)}; retrying`);
        });
        isLost = !page;
        if (page?.reset) print(flags, { type: "reset" }, ["reset  some changes were missed"]);
        for (const event of page?.changes.filter((event) => touches(event, normalizePath(path))) ?? []) {
          print(flags, event, [`${event.type} ${event.path}${event.actor ? ` (${event.actor})` : ""}`]);
        }
        cursor = page?.cursor ?? cursor;
        if (!page?.more) await sleep(POLL_MS);
      }
    },
  },
};
