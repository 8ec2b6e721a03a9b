import { expect, test } from "vitest";
import { mount } from "../../src/index.ts";
import { connect, expose } from "../../src/rpc/index.ts";
import { createClient } from "../../src/web/client/index.ts";
import { createFileRoutes } from "../../src/web/http/index.ts";
import { rowsReadAt } from "../support/growth.ts";
import { withWorkspace } from "../support/workspace.ts";

const TRASH = { history: { trash: true } };
const pathsOf = (items) => items.map(({ path }) => path);
const numbered = (count) => Array.from({ length: count }, (_, i) => `/${i}`);

async function throwAway(fs, paths) {
  await fs.batch(paths.map((path) => ({ op: "write", path, content: "" })));
  await fs.batch(paths.map((path) => ({ op: "rm", path })));
}

async function pagesOf({ trash }, limit) {
  const pages = [await trash.list({ limit })];
  while (pages.at(-1).length === limit) pages.push(await trash.list({ limit, after: pages.at(-1).at(-1).id }));
  return pages;
}

function clientOf(fs) {
  const routes = createFileRoutes({ open: () => fs });
  return createClient({ url: "http://app.test/workspace/v1", fetch: (url, init) => routes(new Request(url, init)) });
}

const WAYS_IN = {
  "a view": (view) => view,
  "a mount": (view) => mount({ "/": view }),
  RPC: (view) => connect(() => expose(view)),
  "the client": clientOf,
};

test.each(Object.keys(WAYS_IN))("the trash comes in pages through %s", (way) =>
  withWorkspace(TRASH, async (ws) => {
    await throwAway(ws, ["/v/a", "/other", "/v/b", "/v/c", "/another", "/v/d", "/v/e"]);
    const fs = WAYS_IN[way](ws.view({ root: "/v" }));
    const pages = await pagesOf(fs, 2);
    expect(pages.map(pathsOf)).toEqual([["/e", "/d"], ["/c", "/b"], ["/a"]]);
    expect(await fs.trash.list()).toEqual(pages.flat());
    expect(await fs.trash.list({ limit: 0 })).toEqual([]);

    const { id } = pages[0][1];
    await fs.trash.restore(id);
    expect(pathsOf(await fs.trash.list({ after: id }))).toEqual(["/c", "/b", "/a"]);
    for (const bad of [{ limit: -1 }, { limit: "2" }, { after: "/d" }, { after: 5 }]) {
      await expect(fs.trash.list(bad)).rejects.toMatchObject({ code: "EINVAL" });
    }
  }),
);

test("pages of a mount give each item of each part once, and none that is hidden", () =>
  withWorkspace(TRASH, async (ws, { open }) => {
    const other = open({ namespace: "other" });
    for (const name of numbered(3)) {
      await throwAway(ws, [name, `/b${name}`, `/b/hidden${name}`]);
      await throwAway(other, [name]);
    }
    // Two parts show the same items, so their stamps are equal.
    const fs = mount({ "/": ws, "/b": other, "/nested": mount({ "/x": other, "/y": other }) });
    const all = await fs.trash.list();
    expect(all.map(({ path }) => path.at(-1)).join("")).toBe("222211110000");
    for (const limit of [1, 2, 5]) expect((await pagesOf(fs, limit)).flat()).toEqual(all);
  }));

test.each(["a view", "a mount"])("rows read for the trash of %s follow the page, not the trash", async (way) => {
  const paging = (action) => async (ws, size) => {
    await throwAway(ws, numbered(size));
    const fs = WAYS_IN[way](ws.view());
    const middle = (await fs.trash.list())[size / 2].id;
    return () => action(fs, middle);
  };
  const one = await rowsReadAt(
    40,
    paging((fs, after) => fs.trash.list({ limit: 10, after })),
    TRASH,
  );
  expect(one.large).toBeLessThanOrEqual(one.small);
  const all = await rowsReadAt(
    40,
    paging((fs) => pagesOf(fs, 10)),
    TRASH,
  );
  expect(all.large).toBeLessThanOrEqual(12 * all.small);
});

test("paging a mount does not search the whole trash again for each part that has few items", async () => {
  const { small, large } = await rowsReadAt(
    60,
    async (ws, size) => {
      await throwAway(ws, ["/few/oldest"]);
      await throwAway(ws.view({ root: "/many" }), numbered(size));
      const fs = mount(Object.fromEntries(["/many", "/few", "/none"].map((root) => [root, ws.view({ root })])));
      return async () => expect((await pagesOf(fs, 10)).flat()).toHaveLength(size + 1);
    },
    TRASH,
  );
  expect(large).toBeLessThanOrEqual(12 * small);
});

test("a page that is asked for again shows what has left, expired and arrived since", () => {
  let now = 0;
  return withWorkspace({ history: { trash: true, maxAgeMs: 10 }, now: () => now }, async (ws) => {
    await throwAway(ws, ["/old"]);
    now = 5;
    await throwAway(ws, numbered(5));
    const [newest, second] = await ws.trash.list();
    const page = async (limit) => pathsOf(await ws.trash.list({ after: newest.id, limit }));
    expect([await page(2), await page(9), await page(1)]).toEqual([
      ["/3", "/2"],
      ["/3", "/2", "/1", "/0", "/old"],
      ["/3"],
    ]);
    await ws.trash.restore(second.id);
    now = 10;
    expect(await page(9)).toEqual(["/2", "/1", "/0"]);
    const future = "z".repeat(10);
    await ws.trash.list({ after: future });
    await throwAway(ws, ["/new"]);
    expect(pathsOf(await ws.trash.list({ after: future, limit: 2 }))).toEqual(["/new", "/4"]);
  });
});
