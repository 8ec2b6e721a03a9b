import { childPath } from "../../fs/paths.ts";
import type { Rule } from "../../fs/rules.ts";
import type { Entry } from "./entry.ts";
import type { Tree } from "./tree.ts";

/** A position in the tree, with no symlink in its path. It and its parents may not exist yet. */
export interface Place {
  readonly parent: Place | undefined;
  readonly name: string;
  /** From the workspace's root, so never to be shown to a view as it is. */
  readonly path: string;
  entry: Entry | undefined;
}

export type ExistingPlace = Place & { entry: Entry };

export function exists(place: Place): place is ExistingPlace {
  return place.entry !== undefined;
}

export function rootPlace(tree: Tree): ExistingPlace {
  return { parent: undefined, name: "", path: "/", entry: tree.root() };
}

export function childPlace(tree: Tree, parent: Place, name: string): Place {
  return { parent, name, path: childPath(parent.path, name), entry: parent.entry && tree.child(parent.entry.id, name) };
}

export function placeOf(parent: Place, entry: Entry): ExistingPlace {
  return { parent, name: entry.name, path: childPath(parent.path, entry.name), entry };
}

/** Nearest first. */
export function ancestorsOf(place: Place): Place[] {
  const ancestors: Place[] = [];
  for (let above = place.parent; above; above = above.parent) ancestors.push(above);
  return ancestors;
}

/** Every page of entries below a directory, each directory before what it holds. */
export function* descend(tree: Tree, top: ExistingPlace): Generator<{ dir: ExistingPlace; page: readonly Entry[] }> {
  const pending = top.entry.type === "directory" ? [top] : [];
  for (let dir = pending.pop(); dir; dir = pending.pop()) {
    for (const page of tree.pages(dir.entry.id)) {
      for (const entry of page) if (entry.type === "directory") pending.push(placeOf(dir, entry));
      yield { dir, page };
    }
  }
}

/** Asks `rule` about an entry and all that is below it. Without a rule, nothing is read. */
export function checkTree(rule: Rule | undefined, change: "move" | "remove", tree: Tree, top: ExistingPlace): void {
  if (!rule) return;
  rule.check(change, top.entry.label);
  for (const { page } of descend(tree, top)) for (const { label } of page) rule.check(change, label);
}
