import { files, writeAll } from "./rig.ts";

/** A fork of `base`, after which each side writes its own files. All paths are below the folder `/name`. */
export async function forkOf(name, { base, fork: inFork = {}, workspace = {} }) {
  const below = (contents) =>
    Object.fromEntries(Object.entries(contents).map(([path, text]) => [`/${name}/${path}`, text]));
  await writeAll(below(base));
  const fork = await files.forks.create(name);
  await writeAll(below(inFork), fork);
  await writeAll(below(workspace));
  return fork;
}

export const card = (page, path) => page.getByRole("region", { name: path, exact: true });

/** Keeps the page from hearing of changes, as if they were made an instant before its next click. */
export async function deafen(page) {
  await page.route("**/call", (route) =>
    route.request().postData()?.includes('"changes"') ? undefined : route.continue(),
  );
}
