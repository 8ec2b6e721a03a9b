import type { KeyValueStore, WorkspaceView } from "../../fs/capabilities.ts";
import { confinements } from "../../fs/confinement.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { eachKey, unlessFull } from "../../fs/state-keys.ts";
import { chores } from "../../platform/chores.ts";
import { origins } from "../../platform/diagnostics.ts";
import {
  expiryOf,
  type Grant,
  headOf,
  isToken,
  type Kind,
  newToken,
  openedBy,
  shorten,
  TOKEN_LENGTH,
} from "./grant.ts";

// The keys in `state`:
//   links:<token>, preview:<token>    a grant
//   link-at:<path>//<token>           finds the download links below a folder
//   link-count:<kind>:<owner>         an owner's tally
//   link-sweep                        where the search for dead download links goes on; once it exists, all have `link-at`

const SWEEP = "link-sweep";
/** Each new grant checks more than one old one, so the dead ones never pile up. */
const CHECKED_PER_GRANT = 2;
const REMOVED_PER_SWEEP = 32;

interface Tally {
  count: number;
  /** The change cursor at which all of them were found to be alive. */
  aliveAt?: string;
}

const indexKey = (token: string, { path }: Grant) => `link-at:${shorten(path)}//${token}`;
const tallyKey = (kind: Kind, owner: string) => `link-count:${kind}:${owner}`;

const turns = new WeakMap<object, Promise<unknown>>();
/** No grant of a workspace expires before this. It is missing until a clean-up has looked. */
const firstExpiries = new WeakMap<object, number>();

/** The stored grants of one workspace. No call reads more than it needs, and making a grant reclaims dead ones. */
export class GrantTable {
  readonly #state: KeyValueStore;
  /** The same for all the tables of one workspace. */
  readonly #identity: object;

  constructor(
    private readonly workspace: WorkspaceView & { state: KeyValueStore },
    private readonly now: () => number,
  ) {
    this.#state = workspace.state;
    this.#identity = origins.get(workspace) ?? this.#state;
  }

  /** Has the workspace's own clean-up reclaim grants too, so that they go even if nobody makes another. */
  joinCleanUp(): void {
    const origin = origins.get(this.workspace);
    // Only a `Workspace` comes with its `state`. Any other may be kept in files, whose writes would wait on themselves.
    if (!origin || !("maintain" in this.workspace)) return;
    chores.set(origin, {
      isDue: () => (firstExpiries.get(origin) ?? Number.NEGATIVE_INFINITY) <= this.now(),
      doSome: () => this.#inTurn(() => this.#expire(REMOVED_PER_SWEEP)),
      doAll: async () => {
        await this.#inTurn(() => this.#expire(Number.POSITIVE_INFINITY));
        for await (const token of this.#tokens("links")) {
          if (!(await this.open("links", token))) await this.remove("links", token);
        }
      },
    });
  }

  /** The grant of a token, whether or not it still works. */
  async get(kind: Kind, token: string): Promise<Grant | null> {
    return isToken(token) ? this.#state.get<Grant>(`${kind}:${token}`) : null;
  }

  /** What a token opens, if it works. */
  async open(kind: Kind, token: string): Promise<{ id: string; path: string } | null> {
    const grant = expiryOf(token) > this.now() && (await this.get(kind, token));
    const path = grant && (await openedBy(this.workspace, grant));
    return grant && path ? { id: grant.id, path } : null;
  }

  /** `root` is the folder that holds all of this owner's files. */
  add(kind: Kind, grant: Grant & { owner: string }, root: string, ttlMs: number): Promise<string> {
    return this.#inTurn(async () => {
      await this.#expire(REMOVED_PER_SWEEP);
      await this.#sweep();
      if ((await this.#tally(kind, grant.owner)).count >= LIMITS.downloadLinks)
        await this.#makeRoom(kind, grant.owner, root);
      // Counted first: a tally that is too high is put right when it is reached.
      await this.#count(kind, grant.owner, 1);
      const token = newToken(this.now() + ttlMs);
      firstExpiries.set(this.#identity, Math.min(expiryOf(token), firstExpiries.get(this.#identity) ?? 0));
      if (kind === "links") await this.#state.set(indexKey(token, grant), 1);
      await this.#state.set(`${kind}:${token}`, { ...grant, path: shorten(grant.path) });
      return token;
    });
  }

  remove(kind: Kind, token: string): Promise<boolean> {
    return this.#inTurn(() => this.#remove(kind, token));
  }

  /** The tokens of the download links below `dir`, and perhaps of a few beside it. */
  async *below(dir: string): AsyncGenerator<string> {
    if (dir !== "/") await this.#inTurn(() => this.#indexOlder());
    yield* this.#tokens("links", dir);
  }

  /** Changes take turns, since a tally is read and written in two steps. */
  #inTurn<T>(change: () => Promise<T>): Promise<T> {
    const turn = (turns.get(this.#identity) ?? Promise.resolve()).then(change, change);
    turns.set(this.#identity, turn);
    return turn;
  }

  async *#tokens(kind: Kind, dir = "/", after?: string): AsyncGenerator<string> {
    if (kind === "preview" || dir === "/") {
      for await (const key of eachKey(this.#state, `${kind}:`, after && `${kind}:${after}`)) {
        if (isToken(key.slice(kind.length + 1))) yield key.slice(kind.length + 1);
      }
      return;
    }
    for await (const key of eachKey(this.#state, `link-at:${headOf(`${dir}/`)}`)) yield key.slice(-TOKEN_LENGTH);
  }

  async #tally(kind: Kind, owner: string): Promise<Tally> {
    return (await this.#state.get<Tally>(tallyKey(kind, owner))) ?? { count: 0 };
  }

  async #count(kind: Kind, owner: string, change: number): Promise<void> {
    const count = (await this.#tally(kind, owner)).count + change;
    await (count > 0 ? this.#state.set(tallyKey(kind, owner), { count }) : this.#state.delete(tallyKey(kind, owner)));
  }

  async #remove(kind: Kind, token: string): Promise<boolean> {
    const grant = await this.get(kind, token);
    if (!grant) return false;
    await this.#state.delete(`${kind}:${token}`);
    if (kind === "links") await this.#state.delete(indexKey(token, grant));
    // Revoking must work when storage is full, and the tally may stay too high.
    if (grant.owner) await this.#count(kind, grant.owner, -1).catch(unlessFull);
    return true;
  }

  async #expire(most: number): Promise<void> {
    const first = Math.min(await this.#removeExpired("links", most), await this.#removeExpired("preview", most));
    firstExpiries.set(this.#identity, first);
  }

  /** Gives the earliest expiry among those that are left. */
  async #removeExpired(kind: Kind, most: number): Promise<number> {
    let removed = 0;
    for await (const token of this.#tokens(kind)) {
      if (expiryOf(token) > this.now() || ++removed > most) return expiryOf(token);
      await this.#remove(kind, token);
    }
    return Number.POSITIVE_INFINITY;
  }

  /** Goes round all the download links, a few at a time. A preview is not worth it: it expires within minutes. */
  async #sweep(): Promise<void> {
    await this.#indexOlder();
    // A view may share its `state` with other views, whose working download links look dead from here.
    if (confinements.get(this.workspace)?.roots.join("")) return;
    const start = (await this.#state.get<string>(SWEEP)) ?? "";
    let [alive, removed, reached] = [0, 0, ""];
    for await (const token of this.#tokens("links", "/", start || undefined)) {
      if (await this.open("links", token)) alive++;
      else if (await this.#remove("links", token)) removed++;
      if (alive < CHECKED_PER_GRANT && removed < REMOVED_PER_SWEEP) continue;
      reached = token;
      break;
    }
    await this.#state.set(SWEEP, reached);
  }

  /** Runs once for a workspace whose download links are older than the index. */
  async #indexOlder(): Promise<void> {
    if ((await this.#state.get(SWEEP)) !== null) return;
    let found = false;
    for await (const token of this.#tokens("links")) {
      const grant = await this.get("links", token);
      if (grant) await this.#state.set(indexKey(token, grant), 1);
      found = true;
    }
    if (found) await this.#state.set(SWEEP, "");
  }

  /** An owner is refused only if all their grants work. Asking again costs nothing until a file changes. */
  async #makeRoom(kind: Kind, owner: string, root: string): Promise<void> {
    await this.#removeExpired(kind, Number.POSITIVE_INFINITY);
    const { cursor } = await this.workspace.changes();
    let { count, aliveAt } = await this.#tally(kind, owner);
    if (count >= LIMITS.downloadLinks && aliveAt !== cursor) {
      count = 0;
      for await (const token of this.#tokens(kind, root)) {
        if ((await this.get(kind, token))?.owner !== owner) continue;
        if (!(await this.open(kind, token))) return void (await this.#remove(kind, token));
        count++;
      }
      await this.#state.set(tallyKey(kind, owner), { count, aliveAt: cursor } satisfies Tally);
    }
    if (count < LIMITS.downloadLinks) return;
    const hint = kind === "links" ? "Revoke some, or let them expire." : "Wait for some to expire.";
    throw tooLarge("", "the number of links", LIMITS.downloadLinks, "at once", hint);
  }
}
