import { BASE, client } from "./connection.ts";
import { act, ask, tell } from "./feedback.tsx";
import { join, nameOf } from "./format.ts";
import { select, selection } from "./selection.ts";

export async function createIn(dir: string, kind: "file" | "folder"): Promise<void> {
  const name = await ask(`New ${kind} in ${dir}`, "Create", "");
  if (!name) return;
  const path = join(dir, name);
  await act(async () => {
    if (kind === "folder") return client.mkdir(path, { recursive: true });
    await client.writeFile(path, "", { overwrite: false });
    select({ path });
  });
}

export async function rename(path: string): Promise<void> {
  const dest = await ask("Rename or move", "Move", path);
  if (!dest) return;
  await act(async () => {
    await client.mv(path, dest, { overwrite: false });
    const open = selection.get();
    if ("path" in open && `${open.path}/`.startsWith(`${path}/`))
      select({ path: await client.realpath(dest + open.path.slice(path.length)) });
  });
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
