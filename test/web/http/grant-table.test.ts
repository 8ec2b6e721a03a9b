import { expect, it, onTestFinished, vi } from "vitest";
import { LIMITS } from "../../../src/fs/limits.ts";
import { createLinks } from "../../../src/web/http/index.ts";
import { rowsReadAt } from "../../support/growth.ts";
import { withWorkspace } from "../../support/workspace.ts";

const linksOf = (ws, root, options) => createLinks(ws, options).within(ws.view({ root }));

async function repeat(times, action) {
  for (let i = 0; i < times; i++) await action(i);
}

it("gives each view its own allowance of download links, of under 1 KB each, and room again when one expires or loses its file", () =>
  withWorkspace(async (ws, { sql, meter }) => {
    // The real allowance would take seconds to fill.
    const allowance = vi.spyOn(LIMITS, "downloadLinks", "get").mockReturnValue(500);
    onTestFinished(() => allowance.mockRestore());
    const name = `/${"n".repeat(195)}`;
    await ws.batch([`/ann${name}`, "/ann/b", "/bob/a"].map((path) => ({ op: "write", path, content: "" })));
    let time = 0;
    const [ann, bob] = ["/ann", "/bob"].map((root) => linksOf(ws, root, { now: () => time }));
    const empty = sql.databaseSize;
    await Promise.all([ann.create(name, { ttlMs: 1 }), ann.create("/b")]);
    await repeat(LIMITS.downloadLinks - 2, () => ann.create(name));
    expect(sql.databaseSize - empty).toBeLessThan(LIMITS.downloadLinks * 1000);

    const isFull = () => expect(ann.create(name)).rejects.toThrow(/^EFBIG: the number of links .* 500/);
    await isFull();
    expect((await meter.measure(isFull)).rowsRead).toBeLessThan(200);
    await bob.create("/a");
    time = 1;
    await ann.create(name);
    await ws.rm("/ann/b");
    await ann.create(name);
    await isFull();
  }));

it("reclaims what has expired or lost its file while others are made", () =>
  withWorkspace(async (ws) => {
    await ws.batch(["/ann/gone", "/ann/kept", "/bob/a"].map((path) => ({ op: "write", path, content: "" })));
    let time = 0;
    const [ann, bob] = ["/ann", "/bob"].map((root) => linksOf(ws, root, { now: () => time }));
    await repeat(100, () =>
      Promise.all([ann.create("/gone"), ann.create("/kept", { ttlMs: 5 }), ann.preview("/kept")]),
    );
    await ws.rm("/ann/gone");
    time = LIMITS.previewMs;
    await repeat(10, async () => bob.revoke((await bob.create("/a")).id));
    expect(await ws.state.keys()).toEqual(["link-sweep"]);
  }));

it("reclaims what has expired with later writes, also after a restart, though nobody makes another", () =>
  withWorkspace(async (ws, { reopen }) => {
    await ws.writeFile("/ann/a", "");
    let time = 0;
    const now = () => time;
    const ann = linksOf(ws, "/ann", { now });
    await repeat(40, () => ann.create("/a", { ttlMs: 5 }));
    await ann.preview("/a");
    const stored = async (fs) => [(await fs.state.keys("links:")).length, (await fs.state.keys("preview:")).length];
    await ws.writeFile("/b", "");
    expect(await stored(ws)).toEqual([40, 1]);
    time = 5;
    await repeat(2, () => ws.writeFile("/b", ""));
    expect(await stored(ws)).toEqual([0, 1]);

    time = LIMITS.previewMs;
    const woken = reopen();
    createLinks(woken, { now });
    await woken.view({ root: "/bob" }).mkdir("/d");
    expect(await woken.state.keys()).toEqual(["link-sweep"]);
  }));

it("adds no rows to a write while nothing has expired", () =>
  withWorkspace(async (ws, { meter }) => {
    const rowsOfWrite = async () => {
      await ws.writeFile("/a", "");
      return (await meter.measure(() => ws.writeFile("/a", ""))).rowsRead;
    };
    await ws.writeFile("/a", "");
    const without = await rowsOfWrite();
    await createLinks(ws).create("/a");
    expect(await rowsOfWrite()).toBe(without);
  }));

it("reclaims all that has expired or lost its file in maintain(), and nothing that works", () =>
  withWorkspace(async (ws) => {
    await ws.batch(["/gone", "/kept"].map((path) => ({ op: "write", path, content: "" })));
    let time = 0;
    const links = createLinks(ws, { now: () => time });
    const kept = await links.create("/kept");
    await repeat(40, () => Promise.all([links.create("/gone"), links.preview("/kept")]));
    await ws.rm("/gone");
    time = LIMITS.previewMs;
    await ws.maintain();
    expect([await ws.state.keys("links:"), await ws.state.keys("preview:")]).toEqual([[`links:${kept.id}`], []]);
  }));

it("leaves alone the download links of another view that was given the same state", () =>
  withWorkspace(async (ws) => {
    await ws.batch(["/ann/a", "/bob/a"].map((path) => ({ op: "write", path, content: "" })));
    const [ann, bob] = ["/ann", "/bob"].map((root) =>
      createLinks(Object.assign(ws.view({ root }), { state: ws.state })),
    );
    const link = await ann.create("/a");
    await bob.create("/a");
    expect(await ann.list()).toEqual([link]);
  }));

it.each([
  ["that work", () => {}],
  ["that have lost their file", (ws) => ws.rm("/ann/a")],
])(
  "reads no more rows to create, serve, list and revoke among ten times as many download links %s",
  async (_, then) => {
    const { small, large } = await rowsReadAt(100, async (ws, size) => {
      await ws.batch(Array.from({ length: size }, (_, i) => ({ op: "write", path: `/bob/${i}`, content: "" })));
      await ws.writeFile("/ann/a", "");
      let time = 0;
      const [ann, bob] = ["/ann", "/bob"].map((root) => linksOf(ws, root, { now: () => time++ }));
      await repeat(size, () => ann.create("/a"));
      await then(ws);
      // The sweep reads less when it reaches the last one, so both start from the first.
      await ws.state.set("link-sweep", "");
      return async () => {
        const link = await bob.create("/99");
        await bob.open("links", link.id);
        expect([await bob.list(), await bob.revoke(link.id)]).toEqual([[link], true]);
      };
    });
    // A small directory is cached whole, which saves a row.
    expect(large).toBeLessThanOrEqual(small + 2);
  },
);

it("lists a view's own download links in rows that follow their number", async () => {
  const { small, large } = await rowsReadAt(110, async (ws, size) => {
    await ws.batch(Array.from({ length: size }, (_, i) => ({ op: "write", path: `/ann/${i}`, content: "" })));
    const ann = linksOf(ws, "/ann");
    await repeat(size, (i) => ann.create(`/${i}`));
    return async () => expect(await ann.list()).toHaveLength(size);
  });
  expect(large).toBeLessThanOrEqual(12 * small);
});

it("lists, serves and revokes a download link that was stored without an owner or an index key", () =>
  withWorkspace(async (ws) => {
    const [token, name] = ["f".repeat(52), `/${"long".repeat(100)}`];
    await ws.writeFile(`/ann${name}`, "");
    await ws.state.set(`links:${token}`, { id: (await ws.stat(`/ann${name}`)).id, path: `/ann${name}` });
    await ws.state.set("links:mine", "not a grant");
    const ann = linksOf(ws, "/ann");
    expect([await ann.list(), (await ann.open("links", token)).path]).toMatchObject([
      [{ id: token, path: name }],
      name,
    ]);
    expect([await ann.revoke(token), await ws.state.keys()]).toEqual([true, ["link-sweep", "links:mine"]]);
  }));
