export const nameOf = (path: string) => path.slice(path.lastIndexOf("/") + 1);
export const parentOf = (path: string) => path.slice(0, path.lastIndexOf("/")) || "/";
export const join = (dir: string, name: string) => `${dir === "/" ? "" : dir}/${name}`;
export const isWithin = (path: string, dir: string) => dir === "/" || path === dir || path.startsWith(`${dir}/`);

/** Where `path` is once `from` has moved to `to`. */
export const afterMove = (path: string, from: string, to: string) =>
  isWithin(path, from) ? to + path.slice(from.length) : path;

/** The absolute path that `typed` names, as seen from `dir`. */
export function resolve(dir: string, typed: string): string {
  let path = typed.startsWith("/") ? "/" : dir;
  for (const name of typed.split("/")) {
    if (name === "..") path = parentOf(path);
    else if (name !== "" && name !== ".") path = join(path, name);
  }
  return path;
}
