import { expect, test } from "vitest";
import { LIMITS } from "../../src/fs/limits.ts";
import { withWorkspace } from "../support/workspace.ts";

const x = (length) => "x".repeat(length);
const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const diffOf = (ws, before, after) => ws.writeFile("/a", before).then(() => ws.diffContent("/a", after));

/** By limit: the code past it, and a call that uses `n` of it. */
const REFUSALS = [
  ["pathLength", "ENAMETOOLONG", (ws, n) => ws.writeFile(`/${x(n - 1)}`, "")],
  ["pathLength", "ENAMETOOLONG", (ws, n) => ws.view({ root: "/v" }).writeFile(`/${x(n - 3)}`, "")],
  ["pathLength", "ENAMETOOLONG", (ws, n) => ws.symlink(x(n), `/${n}`)],
  ["pathLength", "ENAMETOOLONG", (ws, n) => ws.glob(`/${x(n - 1)}`)],
  ["inMemoryBytes", "EFBIG", (ws, n) => ws.writeFileBytes("/a", new Uint8Array(n))],
  ["metadataLength", "EFBIG", (ws, n) => ws.writeFile("/a", "", { metadata: { a: x(n - '{"a":""}'.length) } })],
  ["mimeTypeLength", "EFBIG", (ws, n) => ws.writeFile("/a", "", x(n))],
  ["messageLength", "EFBIG", (ws, n) => ws.writeFile("/a", "", { message: x(n) })],
  ["nameLength", "EFBIG", (ws, n) => ws.snapshots.create(x(n))],
  ["nameLength", "EFBIG", async (ws, n) => ws.view({ actor: x(n) })],
  ["nameLength", "EFBIG", (ws, n) => ws.state.set(x(n), 1)],
  ["stateValueLength", "EFBIG", (ws, n) => ws.state.set("a", "語".repeat(n - 2))],
  ["lockMs", "EINVAL", (ws, n) => ws.locks.acquire("/a", { ttlMs: n })],
  ["batchOps", "EFBIG", (ws, n) => ws.batch(Array(n).fill({ op: "check", path: "/none", ifVersion: null }))],
  ["diffLines", "EFBIG", (ws, n) => diffOf(ws, "a\n".repeat(n), "")],
  ["braceExpansions", "EFBIG", (ws, n) => ws.glob(`/{1..${n}}`)],
  ["searchContext", "EFBIG", (ws, n) => ws.search("a", { context: n })],
  ["queryLength", "EFBIG", (ws, n) => ws.search(x(n))],
];

test.each(REFUSALS)("%s admits its limit, and past it is %s with nothing changed", (name, code, use) =>
  withWorkspace({ r2: false }, async (ws) => {
    const limit = LIMITS[name];
    await use(ws, limit);
    const error = await use(ws, limit + 1).then(
      () => ({}),
      (error) => error,
    );
    expect(error.code).toBe(code);
    expect(error.message.replaceAll(",", "")).toContain(`${limit}`);
    expect(await ws.check()).toEqual({ problems: [] });
  }),
);

test("a read holds as much in memory as a write", () =>
  withWorkspace({ r2: false }, async (ws) => {
    await ws.writeFileBytes("/a", new Uint8Array(LIMITS.inMemoryBytes));
    await ws.appendFile("/a", "!");
    expect((await ws.readFileBytes("/a", { offset: 1 })).length).toBe(LIMITS.inMemoryBytes);
    await expect(ws.readFileBytes("/a")).rejects.toMatchObject({ code: "EFBIG", hint: /readFileStream/ });
  }));

test("a path follows 40 links and no more", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/0", "end");
    await ws.batch(times(LIMITS.symlinkDepth + 1, (i) => ({ op: "symlink", path: `/${i + 1}`, target: `${i}` })));
    expect(await ws.readFile(`/${LIMITS.symlinkDepth}`)).toBe("end");
    await expect(ws.readFile(`/${LIMITS.symlinkDepth + 1}`)).rejects.toMatchObject({ code: "ELOOP" });
  }));

test("a file keeps 100 versions, and the next drops the oldest", () =>
  withWorkspace({ history: { versions: true } }, async (ws) => {
    const oldest = async () => (await ws.history.list("/a")).at(-1).size;
    for (let size = 1; size <= LIMITS.versions; size++) await ws.writeFile("/a", x(size));
    expect(await oldest()).toBe(1);
    await ws.writeFile("/a", "");
    expect(await oldest()).toBe(2);
  }));

test("a search is cut only past its limits", () =>
  withWorkspace(async (ws) => {
    const { searchMatches, searchLineLength, searchSkipped } = LIMITS;
    const found = (text) => ws.writeFile("/a", text).then(() => ws.search("x"));
    expect(await found("x\n".repeat(searchMatches))).toMatchObject({ truncated: false });
    expect(await found("x\n".repeat(searchMatches + 1))).toMatchObject({ truncated: true });
    expect((await found(x(searchLineLength))).matches[0].text).toBe(x(searchLineLength));
    expect((await found(x(searchLineLength + 1))).matches[0].text).toBe(`${x(searchLineLength)}…`);
    await ws.batch(times(searchSkipped + 1, (i) => ({ op: "write", path: `/${i}`, content: "\0" })));
    expect((await found("")).skipped).toHaveLength(searchSkipped);
  }));

test("a diff keeps what is shared up to its limit on edits, and replaces the whole file past it", () =>
  withWorkspace(async (ws) => {
    const keepsShared = async (edits) =>
      (await diffOf(ws, "shared\n", `shared\n${"a\n".repeat(edits)}`)).includes("\n shared");
    expect([await keepsShared(LIMITS.diffEdits), await keepsShared(LIMITS.diffEdits + 1)]).toEqual([true, false]);
  }));

test("the feed gives pages of 1,000 changes, and reaches back 10,000 commits", () =>
  withWorkspace(async (ws) => {
    const cursors = [];
    for (let i = 0; i <= LIMITS.journalCommits; i++) {
      await ws.writeFile("/a", "");
      if (i < 2 || i >= LIMITS.journalCommits - LIMITS.changesPerPage - 1) cursors.push((await ws.changes()).cursor);
    }
    const pages = await Promise.all(cursors.slice(0, 4).map((since) => ws.changes({ since })));
    expect(pages.map(({ reset, more, changes }) => [reset, more, changes.length])).toEqual([
      [true, false, 0],
      [false, true, 1000],
      [false, true, 1000],
      [false, false, 1000],
    ]);
  }));
