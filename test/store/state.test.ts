import { expect, test } from "vitest";
import { rowsReadAt } from "../support/growth.ts";
import { withWorkspace } from "../support/workspace.ts";

test("keys come in pages, within their prefix", () =>
  withWorkspace(async ({ state }) => {
    for (const key of ["", "a", "b", "b:1", "b:\uFF21", "b:😀", "c"]) await state.set(key, 1);
    expect(await state.keys("", { limit: 2 })).toEqual(["", "a"]);
    expect(await state.keys("", { after: "", limit: 1 })).toEqual(["a"]);
    expect(await state.keys("b", { after: "a" })).toEqual(["b", "b:1", "b:\uFF21", "b:😀"]);
    expect(await state.keys("b", { after: "b:\uFF21", limit: Number.POSITIVE_INFINITY })).toEqual(["b:😀"]);
    expect([await state.keys("b", { after: "bz" }), await state.keys("b", { limit: 0 })]).toEqual([[], []]);
    for (const options of [{ limit: -1 }, { after: 1 }])
      await expect(state.keys("", options)).rejects.toThrow("EINVAL");
  }));

test("a page of keys reads no more rows among ten times as many", async () => {
  const { small, large } = await rowsReadAt(100, async ({ state }, size) => {
    for (let i = 0; i < size; i++) await state.set(`k:${10_000 + i}`, i);
    return () => state.keys("k:", { after: `k:${10_000 + size / 2}`, limit: 10 });
  });
  expect(large).toBe(small);
});
