import type { FileInfo } from "durable-workspace";
import { Download, FileArchive, FilePlus, FolderInput, FolderPlus, Link, Pencil, Trash2, Upload } from "lucide-react";
import { isWithin, join, nameOf, parentOf, resolve } from "../../shared/paths.ts";
import { BASE, client, fileUrl, mirror } from "../state/connection.ts";
import { select } from "../state/selection.ts";
import type { MenuItem } from "../ui/menu.tsx";
import { act, tell } from "../ui/notices.tsx";
import { ask } from "../ui/questions.tsx";
import { reveal } from "./tree-state.ts";
import { chooseAndUpload } from "./uploads.tsx";

export async function createIn(dir: string, kind: "file" | "folder"): Promise<void> {
  const name = await ask(`New ${kind} in ${dir}`, "Create", "");
  if (!name) return;
  const path = resolve(dir, name);
  await act(async () => {
    if (kind === "folder") await client.mkdir(path, { recursive: true });
    else await client.writeFile(path, "", { overwrite: false });
    await mirror.sync();
    reveal(path);
    if (kind === "file") select({ path });
  });
}

/** The open file and its draft follow by themselves, as they do whoever moves it. */
async function move(path: string, dest: string): Promise<void> {
  if (dest === path) return;
  await act(
    async () => {
      await client.mv(path, dest, { overwrite: false });
      await mirror.sync();
      reveal(dest);
    },
    parentOf(dest) === parentOf(path) ? undefined : `Moved ${nameOf(path)} to ${parentOf(dest)}`,
  );
}

export const canMoveInto = (path: string, dir: string) => dir !== parentOf(path) && !isWithin(dir, path);
export const moveInto = (path: string, dir: string) => move(path, join(dir, nameOf(path)));

/** A name stays in its folder. A path is taken from there, and one that ends in a slash keeps the name. */
export async function rename({ path, name, type }: FileInfo): Promise<void> {
  const stem = type === "file" && name.lastIndexOf(".") > 0 ? name.lastIndexOf(".") : undefined;
  const typed = await ask(`Rename ${name}`, "Rename", name, { selected: stem });
  if (typed) await move(path, resolve(parentOf(path), typed.endsWith("/") ? typed + name : typed));
}

async function askToMove(path: string): Promise<void> {
  const detail = "A folder that does not exist is made. The top folder is /.";
  const dir = await ask(`Move ${nameOf(path)} to the folder`, "Move", parentOf(path), { detail });
  if (dir) await moveInto(path, resolve("/", dir));
}

export function remove(path: string): Promise<void> {
  return act(() => client.rm(path, { recursive: true }), `Moved ${nameOf(path)} to the trash`);
}

export async function copyLink(url: string): Promise<void> {
  const full = new URL(url, location.href).href;
  await navigator.clipboard.writeText(full).then(
    () => tell("Link copied"),
    () => tell(full),
  );
}

export function share(path: string): Promise<void> {
  return act(async () => copyLink((await client.links.create(path)).url));
}

export function download(url: string): void {
  Object.assign(document.createElement("a"), { href: url, download: "" }).click();
}

export function exportZip(dir: string): void {
  download(`${BASE}/export-zip?${new URLSearchParams({ path: `.${dir}` })}`);
}

export function folderMenu(dir: string): MenuItem[] {
  return [
    { label: "New file", icon: FilePlus, run: () => createIn(dir, "file") },
    { label: "New folder", icon: FolderPlus, run: () => createIn(dir, "folder") },
    { label: "Upload files", icon: Upload, run: () => chooseAndUpload(dir) },
    { label: "Download as a zip", icon: FileArchive, run: () => exportZip(dir) },
  ];
}

export function menuOf(info: FileInfo): MenuItem[] {
  const { path, type } = info;
  const ofFile = [
    { label: "Download", icon: Download, run: () => download(fileUrl(path)) },
    { label: "Copy a download link", icon: Link, run: () => share(path) },
  ];
  return [
    ...{ directory: folderMenu(path), file: ofFile, symlink: [] }[type],
    { label: "Rename", icon: Pencil, shortcut: "F2", run: () => rename(info) },
    { label: "Move to a folder", icon: FolderInput, run: () => askToMove(path) },
    { label: "Move to the trash", icon: Trash2, shortcut: "Del", run: () => remove(path) },
  ];
}
