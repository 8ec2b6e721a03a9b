import { childPath } from "../../fs/paths.ts";
import { ROOT_ID } from "../../store/sql/tables.ts";
import type { Entry, Fields } from "../../store/tree/entry.ts";
import type { TreeIndex } from "./tree-index.ts";

/** One entry of the tree that a merge is to leave. */
export class Node {
  /** The entry as the target has it now; none for one that the merge adds. */
  live: Entry | undefined;
  /** The entry as the source has it, if the merge has a use for that. */
  source: Entry | undefined;
  /** Where it goes, if that is not where it is. */
  placement: { readonly parent: Node; readonly name: string } | undefined;
  /** What changes in it. */
  fields: Fields | undefined;
  isPresent: boolean;
  /** A conflict has settled whether it is present, so nothing else may. */
  isDecided = false;

  constructor(live: Entry | undefined, source?: Entry) {
    [this.live, this.source, this.isPresent] = [live, source, live !== undefined];
  }

  get entry(): Entry {
    return (this.live ?? this.source) as Entry;
  }

  get isDirectory(): boolean {
    return this.entry.type === "directory";
  }
}

/** The target tree with a merge's changes laid over it. It has nodes only for the entries that the merge comes near. */
export class MergedTree {
  readonly nodes: Node[] = [];
  readonly #byLiveId = new Map<number, Node>();

  constructor(readonly target: TreeIndex) {}

  nodeOf(live: Entry): Node {
    const known = this.#byLiveId.get(live.id);
    if (known) return known;
    const node = new Node(live);
    this.#byLiveId.set(live.id, node);
    this.nodes.push(node);
    return node;
  }

  knownNodeOf(live: Entry): Node | undefined {
    return this.#byLiveId.get(live.id);
  }

  /** A node for an entry that the target lacks. It is not present until someone says so. */
  add(source: Entry): Node {
    const node = new Node(undefined, source);
    this.nodes.push(node);
    return node;
  }

  parentOf(node: Node): Node | undefined {
    if (node.placement) return node.placement.parent;
    return node.live && node.live.id !== ROOT_ID ? this.nodeOf(this.target.directory(node.live.parent)) : undefined;
  }

  /** Nearest first. If the node is inside itself, it is the last. */
  ancestorsOf(node: Node): Node[] {
    const ancestors = new Set<Node>();
    for (let at = this.parentOf(node); at && !ancestors.has(at); at = at === node ? undefined : this.parentOf(at)) {
      ancestors.add(at);
    }
    return [...ancestors];
  }

  pathOf(node: Node): string {
    const names = [node, ...this.ancestorsOf(node)].map((each) => each.placement?.name ?? each.entry.name);
    return names.slice(0, -1).reduceRight((dir, name) => childPath(dir, name), "/");
  }

  /** Whether the result has the node: a present one may be in a directory that goes. */
  remains(node: Node): boolean {
    return node.isPresent && this.ancestorsOf(node).every((dir) => dir.isPresent);
  }

  /** Whether a live entry stays at its name. */
  stays(live: Entry): boolean {
    const node = this.knownNodeOf(live);
    return !node || (node.isPresent && !node.placement);
  }

  /** The live entry that stays at the name where `node` is to go. */
  occupantOf({ placement }: Node): Entry | undefined {
    const live = placement?.parent.live && this.target.tree.child(placement.parent.live.id, placement.name);
    return live && this.stays(live) ? live : undefined;
  }

  /** Puts a node at a name. A live one that is there already has nothing to do. */
  place(node: Node, parent: Node, name: string): void {
    const isThere = node.live && node.live.parent === parent.live?.id && node.live.name === name;
    node.placement = isThere ? undefined : { parent, name };
  }

  /** The live entries in a directory. */
  *childrenOf({ live }: Node): Generator<Entry> {
    if (live?.type === "directory") for (const page of this.target.tree.pages(live.id)) yield* page;
  }
}
