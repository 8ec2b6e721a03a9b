import type { ForkChange } from "../../fs/forks.ts";
import { byPath } from "../../fs/listing.ts";
import { isWithin } from "../../fs/paths.ts";
import type { Transaction } from "../../store/commit/transaction.ts";
import { formatStamp, nextStamp } from "../../store/stamps.ts";
import type { Entry } from "../../store/tree/entry.ts";
import { childPlace, type ExistingPlace, exists, type Place, rootPlace } from "../../store/tree/place.ts";
import { scopesOf, withScopes } from "../../store/tree/symlink-scope.ts";
import { livePlace } from "../tree-restore.ts";
import type { MergedTree, Node } from "./merged-tree.ts";

const onlyScopes = ({ fields = {} }: Node) => Object.keys(fields).every((field) => field === "fences");

/** What applying the plan does to the target, listed as a fork's diff is. */
export function describePlan(tree: MergedTree): ForkChange[] {
  const changed = tree.nodes.filter((node) =>
    node.isPresent ? (node.placement || !onlyScopes(node)) && tree.remains(node) : node.live,
  );
  const parents = new Set(changed.flatMap((node) => [tree.parentOf(node), node.live?.parent]));
  const changes = changed.flatMap((node): ForkChange[] => {
    const { live, isPresent, placement } = node;
    if (!live) return parents.has(node) ? [] : [{ path: tree.pathOf(node), type: "create" }];
    if (!isPresent) return parents.has(live.id) ? [] : [{ path: tree.target.pathOf(live), type: "delete" }];
    const path = tree.pathOf(node);
    const type = onlyScopes(node) ? "create" : "update";
    return [placement ? { path, type, movedFrom: tree.target.pathOf(live) } : { path, type }];
  });
  return changes.sort(byPath);
}

/** Makes the target what the plan says, by ordinary steps of a transaction, so that events, ids and history are right. */
class PlanApplier {
  /** The nodes that are where they will stay, as are all above them. */
  readonly #settled = new Map<Node, ExistingPlace>();
  /** The live entries that have still to move, as they are now. */
  readonly #moving = new Map<Node, Entry>();
  /** The topmost of the live entries that have still to go, as they are now. */
  readonly #going = new Map<Node, Entry>();
  readonly #visiting = new Set<Node>();

  constructor(
    private readonly tx: Transaction,
    private readonly tree: MergedTree,
  ) {}

  run(): void {
    const { tx, tree } = this;
    // This looks up every ancestor, so nothing is read from the index once the tree has begun to change.
    const wanted = [...tree.nodes].filter((node) => (node.placement || node.fields) && tree.remains(node));
    for (const node of wanted) if (node.live && node.placement) this.#moving.set(node, node.live);
    for (const node of [...tree.nodes]) {
      if (node.live && !node.isPresent && tree.remains(tree.parentOf(node) as Node)) this.#going.set(node, node.live);
    }
    for (const node of wanted) {
      this.#update(node, this.#settle(node));
      tx.checkpoint();
    }
    for (const entry of this.#going.values()) tx.remove(this.#placeOf(entry));
  }

  #placeOf(entry: Entry): ExistingPlace {
    return livePlace(this.tx, this.tx.tree.pathOf(entry) as string) as ExistingPlace;
  }

  #settle(node: Node): ExistingPlace {
    const known = this.#settled.get(node);
    if (known) return known;
    const { tx } = this;
    this.#visiting.add(node);
    const parent = this.tree.parentOf(node);
    const dir = parent && this.#settle(parent);
    let place: Place = dir ? childPlace(tx.tree, dir, node.placement?.name ?? node.entry.name) : rootPlace(tx.tree);
    if (dir && node.placement) {
      if (exists(place)) this.#clear(place);
      place = childPlace(tx.tree, dir, place.name);
      const live = this.#moving.get(node);
      if (live) tx.move(this.#placeOf(live), place);
      else tx.revive(place, { ...node.entry, ...node.fields }, true, true);
      this.#moving.delete(node);
    }
    this.#visiting.delete(node);
    this.#settled.set(node, place as ExistingPlace);
    return place as ExistingPlace;
  }

  /** Frees a name from an entry that is to move or go. */
  #clear(place: ExistingPlace): void {
    const { tx, tree } = this;
    const node = tree.knownNodeOf(place.entry) as Node;
    const holdsMover = () =>
      [...this.#moving.values()].some((entry) => isWithin(tx.tree.pathOf(entry) ?? "", place.path));
    if (this.#going.has(node) && !(node.isDirectory && holdsMover())) {
      this.#going.delete(node);
      tx.remove(place);
    } else if (this.#moving.has(node) && ![node, ...tree.ancestorsOf(node)].some((each) => this.#visiting.has(each))) {
      this.#settle(node);
    } else {
      // Two entries wait for each other's names, so one steps aside.
      const aside = childPlace(tx.tree, place.parent as Place, `.merging-${formatStamp(nextStamp())}`);
      tx.move(place, aside);
      (this.#going.has(node) ? this.#going : this.#moving).set(node, aside.entry as Entry);
    }
  }

  #update(node: Node, place: ExistingPlace): void {
    if (!node.live || !node.fields) return;
    // A move may have added scopes of its own.
    const scopes = node.isDirectory && {
      fences: withScopes(place.entry, scopesOf({ ...place.entry, ...node.fields })),
    };
    if (onlyScopes(node)) place.entry = this.tx.rewrite(place.entry, { ...scopes });
    else this.tx.update(place, { ...node.fields, ...scopes });
  }
}

export function applyPlan(tx: Transaction, tree: MergedTree): void {
  new PlanApplier(tx, tree).run();
}
