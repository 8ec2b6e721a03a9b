import { WorkspaceError } from "../../fs/errors.ts";
import type { Entry } from "../../store/tree/entry.ts";
import type { Node } from "./merged-tree.ts";
import type { Planner } from "./planner.ts";

// Edits that each merge by themselves may not make a tree together. Each step below finds one way in which they fail
// to, settles it as a conflict, and returns whether it changed anything, since that may upset what another step found.

const MAX_ROUNDS = 100;

const isPlaced = (node: Node) => node.isPresent && node.placement !== undefined;

function sourcePathOf({ edits, tree }: Planner, node: Node): string {
  return node.source ? edits.to.pathOf(node.source) : tree.target.pathOf(node.entry);
}

/** Gives up the source's placement: a live entry stays where it is, and a new one is not made. */
function withdraw(node: Node): void {
  if (node.live) node.placement = undefined;
  else node.isPresent = false;
  node.isDecided = true;
}

/** Each side has moved a directory into the one that the other moved. */
function breakCycles(planner: Planner): boolean {
  const { tree, edits } = planner;
  const node = tree.nodes.find(
    (each) => each.live && each.isDirectory && isPlaced(each) && tree.ancestorsOf(each).at(-1) === each,
  );
  if (!node) return false;
  if (node.isDecided || !planner.sourceWins(node, sourcePathOf(planner, node), "renamed")) withdraw(node);
  else for (const dir of edits.to.ancestorsOf(node.source as Entry)) planner.placeAsInSource(planner.nodeFor(dir));
  node.isDecided = true;
  return true;
}

/** The source has deleted a directory in which the target has something else. */
function checkDeletedDirectories(planner: Planner, replaced: Set<Node>): boolean {
  const { tree } = planner;
  let hasChanged = false;
  /** Returns whether anything in or below `live` stays. */
  const holdsSomething = (live: Entry): boolean => {
    const node = tree.nodeOf(live);
    if (node.placement || replaced.has(node)) return false;
    if (node.isPresent && node.isDecided) return true;
    const children = [...tree.childrenOf(node)];
    const isAtStake = node.isPresent && children.length === 0;
    const stays = isAtStake
      ? !planner.sourceWins(node, tree.target.pathOf(live), "deleted-in-fork")
      : children.filter(holdsSomething).length > 0;
    hasChanged ||= stays !== node.isPresent;
    node.isPresent = stays;
    node.isDecided ||= isAtStake && stays;
    return stays;
  };
  for (const node of tree.nodes.filter((each) => each.live && each.isDirectory && !each.isPresent)) {
    if (tree.parentOf(node)?.isPresent) holdsSomething(node.entry);
  }
  return hasChanged;
}

/** The source has put or changed something in a directory that the result would not have. */
function findHomes(planner: Planner, replaced: Set<Node>): boolean {
  const { tree } = planner;
  const filled = new Set(tree.nodes.filter(isPlaced).map((node) => node.placement?.parent));
  const emptied: Node[] = [];
  let hasChanged = false;
  for (const node of tree.nodes.filter((each) => each.isPresent && (each.placement || each.fields))) {
    const missing = tree.ancestorsOf(node).filter((dir) => !dir.isPresent);
    // A new directory is settled by what is in it.
    if (
      missing.length === 0 ||
      (!node.live && !node.isDecided && filled.has(node) && !missing.some((dir) => dir.isDecided))
    )
      continue;
    hasChanged = true;
    if (!node.placement) {
      // The target had moved it into a directory that has now lost its name to the source.
      planner.placeAsInSource(node);
      if (!node.placement) node.fields = undefined;
    } else if (missing.some((dir) => dir.isDecided || replaced.has(dir))) withdraw(node);
    else if (node.isDecided || planner.sourceWins(node, sourcePathOf(planner, node), "deleted-in-workspace")) {
      for (const dir of missing)
        dir.live ? Object.assign(dir, { isPresent: true, isDecided: true }) : planner.revive(dir);
    } else {
      const dirs = tree.ancestorsOf(node);
      withdraw(node);
      emptied.push(...dirs.filter((dir) => !dir.live && dir.isPresent));
    }
  }
  for (const dir of emptied) if (!tree.ancestorsOf(dir).every((above) => above.isPresent)) dir.isPresent = false;
  return hasChanged;
}

/** The source wants a name that the target has given to something else. */
function separateNames(planner: Planner, replaced: Set<Node>): boolean {
  const { tree } = planner;
  let hasChanged = false;
  for (const node of tree.nodes.filter(isPlaced)) {
    const occupant = tree.occupantOf(node);
    if (!occupant || !tree.ancestorsOf(node).every((dir) => dir.isPresent)) continue;
    hasChanged = true;
    const other = tree.nodeOf(occupant);
    const isSameType = occupant.type === node.entry.type;
    if (!planner.sourceWins(node, sourcePathOf(planner, node), isSameType ? "created" : "type")) {
      withdraw(node);
      continue;
    }
    // An entry that the source has elsewhere goes there, rather than away.
    other.source ??= planner.sourceOf(occupant);
    planner.placeAsInSource(other);
    if (other.placement) continue;
    if (isSameType && !node.live && !node.isDirectory && !planner.counterparts.isTaken(occupant)) {
      other.fields = node.fields;
      planner.overwrite(other, node.entry);
      planner.unite(node.entry, other);
      node.isPresent = false;
    } else {
      other.isPresent = false;
      replaced.add(other);
    }
  }
  return hasChanged;
}

/** Two directories of the source have become one in the target, and each brings an entry of the same name. */
function separateArrivals(planner: Planner): boolean {
  const { tree } = planner;
  const arrivals = new Map<Node, Map<string, Node>>();
  for (const node of tree.nodes) {
    if (!node.isPresent || !node.placement) continue;
    const { parent, name } = node.placement;
    const byName = arrivals.get(parent) ?? new Map<string, Node>();
    const rival = byName.get(name);
    if (rival && tree.remains(node)) {
      const kind = rival.entry.type === node.entry.type ? "created" : "type";
      // The one that the source itself has at this path is the fork's side. The other came by the target's move.
      const [own, other] = sourcePathOf(planner, rival) === tree.pathOf(rival) ? [rival, node] : [node, rival];
      withdraw(planner.sourceWins(own, sourcePathOf(planner, own), kind) ? other : own);
      return true;
    }
    arrivals.set(parent, byName.set(name, node));
  }
  return false;
}

export function untangle(planner: Planner): void {
  /** Live entries that go, with all that they hold, because the source won their name. */
  const replaced = new Set<Node>();
  const steps = [breakCycles, checkDeletedDirectories, findHomes, separateNames, separateArrivals];
  for (let round = 0; round < MAX_ROUNDS + planner.tree.nodes.length; round++) {
    if (!steps.some((step) => step(planner, replaced))) return;
  }
  const hint = "Merge fewer paths at a time, or resolve the conflicts the other way.";
  throw new WorkspaceError("EINVAL", "", { reason: "the resolutions contradict each other", hint });
}
