import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { table } from "../../support/every-step.ts";
import { withWorkspace } from "../../support/workspace.ts";

/** Runs `damage` on a sound workspace, and gives what `check` then says through the same, warm instance. */
const problemsAfter = (damage, options?) =>
  withWorkspace({ inlineThreshold: 100, history: { trash: true } }, async (ws, rig) => {
    await ws.writeFile("/d/small", "small");
    await ws.writeFile("/d/large", "x".repeat(150));
    await ws.cp("/d/small", "/copy");
    await ws.mkdir("/gone");
    await ws.rm("/gone");
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
    if (typeof damage === "string") rig.sql.exec(damage.replace(/\{(\w+)\}/g, (_, name) => table(name)));
    else await damage((await rig.objects())[0]);
    return (await ws.check(options)).problems.join("\n");
  });

test.each([
  ["a lost root", "DELETE FROM {entries} WHERE parent = 0", "root directory is missing"],
  ["a lost directory", "DELETE FROM {entries} WHERE name = 'd'", "2 entries cannot be reached"],
  ["a directory inside itself", "UPDATE {entries} SET parent = id WHERE name = 'd'", "3 entries cannot be reached"],
  ["an id used twice", "UPDATE {entries} SET id = 1 WHERE name = 'd'", "used twice"],
  ["wrong totals", "UPDATE {journal} SET totals = '[]'", "running totals"],
  ["a gap in the journal", "DELETE FROM {journal} WHERE rev = 2", "journal has gaps"],
  ["a wrong size", "UPDATE {entries} SET size = 4 WHERE name = 'small'", "/d/small: its size differs"],
  ["garbled extents", "UPDATE {entries} SET content = '[[' WHERE name = 'small'", "/d/small: its list of extents"],
  ["a lost blob", "DELETE FROM {blobs}", "/copy: stored content is missing"],
  ["a short blob", "UPDATE {blobs} SET data = x'00'", "wrong size"],
  ["a leaked blob", "INSERT INTO {blobs} VALUES (5, 5, x'00')", "extent 5 is a blob that nothing refers to"],
  ["too few references", "DELETE FROM {shares}", "wrong reference count"],
  ["too many references", "UPDATE {shares} SET extra = 2", "wrong reference count"],
  ["a count of nothing", "INSERT INTO {shares} VALUES (5, 1)", "extent 5 has a wrong reference count"],
  [
    "doomed live content",
    "INSERT INTO {loose} SELECT id, 'retired', 0, NULL, NULL FROM {blobs}",
    "marked for deletion",
  ],
  ["an unclaimed past entry", "UPDATE {past} SET trash = NULL", "kept for no reason"],
  ["a lost item of the trash", "DELETE FROM {trash}", "belong to no item"],
  ["an empty item of the trash", "DELETE FROM {past}", "/gone: its item in the trash is empty"],
])("check finds %s", async (_, damage, problem) => {
  expect(await problemsAfter(damage)).toContain(problem);
});

const replace = (text) => (key) => env.FILES.put(key, text);

test.each([
  ["changed bytes in a blob", "UPDATE {blobs} SET data = CAST('smell' AS BLOB)", "/d/small: EIO: stored content fails"],
  ["a lost object", (key) => env.FILES.delete(key), "missing from R2"],
  ["a short object", replace("x"), "has 1 bytes in R2 instead of 150"],
  ["changed bytes in an object", replace("y".repeat(150)), "fails its checksum"],
  ["a stray object", (key) => env.FILES.put(`${key}-stray`, "x"), "-stray is not on record"],
])("a deep check finds %s", async (_, damage, problem) => {
  expect(await problemsAfter(damage, { deep: true })).toContain(problem);
});
