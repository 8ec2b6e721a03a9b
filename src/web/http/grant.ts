import { createHash } from "node:crypto";
import { encodeUtf8, toHex } from "../../fs/bytes.ts";
import type { WorkspaceView } from "../../fs/capabilities.ts";
import { hasCode } from "../../fs/errors.ts";
import { isWithin } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";

export type Kind = "links" | "preview";

/** What a token opens: one entry, for as long as it is the same entry in the same place. */
export interface Grant {
  id: string;
  /** As `shorten` gives it. */
  path: string;
  /** Whose allowance it counts against. Older grants have none. */
  owner?: string;
  /** The roots of the view that made it, if they pass through a symlink: that symlink is the right to the file. */
  via?: readonly string[];
}

/** A token starts with its expiry, so the keys alone show which have run out, and those sort first. */
const TOKEN = /^([0-9a-f]{12})[0-9a-f]{40}$/;
export const TOKEN_LENGTH = 52;

export function newToken(expiry: number): string {
  return Math.floor(expiry).toString(16).padStart(12, "0") + toHex(crypto.getRandomValues(new Uint8Array(20)));
}

export function isToken(text: string): boolean {
  return TOKEN.test(text);
}

export function expiryOf(token: string): number {
  return Number.parseInt(TOKEN.exec(token)?.[1] ?? "0", 16);
}

export function digest(text: string): string {
  return createHash("sha256").update(text).digest("base64url").slice(0, 22);
}

const HEAD_BYTES = 170;
const PATH_BYTES = 200;
const storedBytes = (text: string) => encodeUtf8(JSON.stringify(text)).length - 2;

/** The start of a path, which `shorten` always keeps. */
export function headOf(path: string): string {
  let [head, bytes] = ["", 0];
  for (const character of path) {
    bytes += storedBytes(character);
    if (bytes > HEAD_BYTES) break;
    head += character;
  }
  return head;
}

/** Bounds the size of a grant: the end of a long path gives way to a hash, behind a `//` that no path has. */
export function shorten(path: string): string {
  return storedBytes(path) <= PATH_BYTES ? path : `${headOf(path)}//${digest(path)}`;
}

/** For a look-up whose path has become a dead end. */
export function nowhere(error: unknown): null {
  if (hasCode(error, "ENOENT", "ENOTDIR", "ELOOP", "EACCES", "ENAMETOOLONG")) return null;
  throw error;
}

/** Whether an entry is at `path`, through no symlink. Unlike `pathOf`, this does not read the entry's directory. */
export async function isAt(fs: WorkspaceFs, path: string, id: string): Promise<boolean> {
  return (await fs.lstat(path).catch(nowhere))?.id === id && (await fs.realpath(path).catch(nowhere)) === path;
}

/** Where the root of `view` is in `workspace`; `null` if it is not there. */
export async function rootIn(workspace: WorkspaceFs, view: WorkspaceFs): Promise<string | null> {
  const root = await view.stat("/").catch(nowhere);
  return root && workspace.pathOf(root.id);
}

async function placeOf(workspace: WorkspaceView, { id, path }: Grant): Promise<string | null> {
  if (!path.includes("//")) return (await isAt(workspace, path, id)) ? path : null;
  const found = await workspace.pathOf(id);
  return found !== null && shorten(found) === path ? found : null;
}

/** The path that a grant opens; `null` if its entry has left, or its maker's view no longer leads there. */
export async function openedBy(workspace: WorkspaceView, grant: Grant): Promise<string | null> {
  const path = await placeOf(workspace, grant);
  if (path === null || !grant.via) return path;
  const maker = grant.via.reduce((view, root) => view.view({ root }), workspace);
  const root = await rootIn(workspace, maker);
  return root !== null && isWithin(path, root) ? path : null;
}
