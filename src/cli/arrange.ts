import { invalid, WorkspaceError } from "../fs/errors.ts";
import { basename, childPath, normalizePath } from "../fs/paths.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import type { Flags } from "./options.ts";
import { print } from "./output.ts";

export async function mkdir(client: WorkspaceFs, flags: Flags, ...paths: string[]): Promise<void> {
  await client.batch(paths.map((path) => ({ op: "mkdir", path, recursive: flags.parents })));
  print(flags, { created: paths.map(normalizePath) }, []);
}

/** As with `mv`, entries go into the destination if that is a directory. All of them move, or none. */
export async function mv(client: WorkspaceFs, flags: Flags, ...paths: string[]): Promise<void> {
  const given = paths.pop() as string;
  const target = normalizePath(given);
  const isFolder = given.endsWith("/") || (await client.stat(target))?.type === "directory";
  if (!isFolder && paths.length > 1) {
    throw new WorkspaceError("ENOTDIR", target, {
      hint: "To move several entries, name a directory, or end the path with a slash.",
    });
  }
  const moves = paths
    .map(normalizePath)
    .map((src) => ({ src, dest: isFolder ? childPath(target, basename(src)) : target }));
  const taken = new Set<string>();
  for (const { dest } of moves) {
    if (taken.has(dest)) throw invalid("two entries would move to the same path", dest);
    taken.add(dest);
  }
  await client.batch(moves.map((move) => ({ op: "mv", ...move, overwrite: !flags["no-clobber"] })));
  print(flags, { moved: moves }, []);
}

export async function rm(client: WorkspaceFs, flags: Flags, path: string): Promise<void> {
  await client.rm(path, { recursive: flags.recursive });
  print(flags, { removed: normalizePath(path) }, []);
}
