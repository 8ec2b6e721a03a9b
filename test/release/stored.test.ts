// A workspace as a release stored it. Add to these tests for a new format; never change what they expect.
import { env } from "cloudflare:workers";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { backup, restoreBackup } from "../../src/backup/index.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { groupSpace, threads, zones } from "../../src/spaces/index.ts";
import { createTools } from "../../src/tools/index.ts";
import { createFileRoutes, createLinks } from "../../src/web/http/index.ts";
import { everythingIn } from "../backup/observe.ts";
import { withWorkspace } from "../support/workspace.ts";
import format1 from "./stored/format-1.json.gz";
import format2 from "./stored/format-2.json.gz";

const [FORMAT_1, FORMAT_2] = [format1, format2].map((bytes) => JSON.parse(gunzipSync(bytes).toString()));
const { kept, tables } = FORMAT_1;
const decode = (bytes) => new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
const valueIn = (value) => (value?.base64 === undefined ? value : Uint8Array.fromBase64(value.base64).buffer);
const LOG = "R".repeat(10_000) + "a".repeat(3000) + "b".repeat(3000);

function withStored(body, { schema, tables, objects } = FORMAT_1) {
  const clock = { time: 1_800_000_000_000 };
  const options = { r2Prefix: "stored", inlineThreshold: 10_000, now: () => clock.time };
  return withWorkspace({ ...options, history: { versions: "/docs/**", trash: true } }, async (ws, rig) => {
    const { sql } = rig.state.storage;
    for (const statement of schema) sql.exec(statement);
    for (const [table, rows] of Object.entries(tables))
      for (const row of rows) sql.exec(`INSERT INTO "${table}" VALUES (${row.map(() => "?")})`, ...row.map(valueIn));
    for (const key of await rig.objects()) await env.FILES.delete(key);
    for (const [key, value] of Object.entries(objects)) await env.FILES.put(key, valueIn(value));
    const group = rig.open({ namespace: "Group", history: { versions: true } });
    await body(ws, group, clock, rig);
    for (const each of [ws, group]) expect(await each.check({ deep: true })).toEqual({ problems: [] });
  });
}

test("format 1 has rows in every table", () => {
  const partOf = (table) => table.split(":")[1];
  const used = Object.keys(tables).filter((table) => tables[table].length > 0);
  expect(new Set(used.map(partOf))).toEqual(new Set(Object.keys(tables).map(partOf)));
});

test("format 1 opens with its files, links and attributes", () =>
  withStored(async (ws) => {
    const files = (await ws.glob("**")).filter(({ type, path }) => type !== "directory" && !path.includes("~"));
    expect(
      Object.fromEntries(await Promise.all(files.map(async ({ path }) => [path, await ws.readFile(path)]))),
    ).toEqual({
      "/bytes": "\ufffd\0\x01",
      "/copy of log": LOG,
      "/docs/fenced": "two",
      "/docs/会议.md": "two",
      "/from-shell/large.txt": "L".repeat(200),
      "/from-shell/small.txt": "small",
      "/link": "two",
      "/log": LOG,
      "/moved": "moved",
    });
    expect(await ws.readFileBytes("/bytes")).toEqual(new Uint8Array([255, 0, 1]));
    expect(await ws.stat("/bytes")).toMatchObject({ mimeType: "application/x-mine", createdAt: 1_800_000_000_000 });
    expect(await ws.stat("/docs/会议.md")).toMatchObject({ mode: 0o755, metadata: { tag: ["a"] } });
    expect(await ws.getWorkspaceInfo()).toMatchObject({ fileCount: 9, symlinkCount: 2, r2FileCount: 3 });
    expect([(await ws.stat("/empty")).type, await ws.pathOf(kept.id)]).toEqual(["directory", "/moved"]);
  }));

test("format 1 opens with its history, feed and locks", () =>
  withStored(async (ws, group) => {
    const versions = await ws.history.list("/docs/会议.md");
    expect(versions).toMatchObject([{ actor: "ann", message: "Second draft" }, { size: 8 }]);
    expect(decode(await ws.history.read("/docs/会议.md", versions[1].version))).toBe("\ufeffone\r\n");
    const [last] = await group.history.list("/deleted");
    expect(decode(await group.history.read("/deleted", last.version))).toBe("its last version");
    expect(await ws.audit({ actor: "ann" })).toMatchObject([{ path: "/docs/会议.md", message: "Second draft" }]);
    expect(await group.audit({ path: `/${"n".repeat(4000)}` })).toHaveLength(70);
    expect((await ws.changes({ since: kept.cursor })).changes[1]).toMatchObject({ movedFrom: "/old/place" });
    await expect(ws.rm("/bytes")).rejects.toMatchObject({ code: "EBUSY" });

    await ws.trash.restore((await ws.trash.list())[0].id);
    expect(await ws.readFile("/thrown/away")).toBe("in the trash");
    await ws.snapshots.restore("first");
    expect([await ws.pathOf(kept.id), await ws.readFile("/link")]).toEqual(["/old/place", "\ufeffone\r\n"]);
    expect((await ws.stat("/link")).updatedAt).toBe(1000);
  }));

test("a snapshot in format 1 is compared through the journal that the release wrote", () =>
  withStored(async (ws) => {
    expect((await ws.snapshots.diff("first")).filter(({ path }) => !path.includes("~"))).toEqual([
      { path: "/docs/会议.md", type: "update" },
      { path: "/moved", type: "create" },
      { path: "/old/place", type: "delete" },
    ]);
    const created = (await ws.glob("**")).filter(({ type, path }) => type === "file" && path.includes("~"));
    expect(await ws.snapshots.diff("first")).toHaveLength(3 + created.length);
  }));

test("format 1 opens with what the other entry points keep in it", () =>
  withStored(async (ws, group, clock) => {
    expect(await ws.state.get("key")).toEqual({ value: [1, "é"] });
    expect(await threads(ws).list()).toMatchObject([{ id: "chat/1" }]);
    expect(await threads(ws).open("chat/1").readFile("/note")).toBe("of a thread");
    expect(await zones(ws, { conversationId: "chat/1" }).readFile("/uploads/a.csv")).toBe("1,2");
    const bob = groupSpace(group, { isMember: () => true }).as("bob");
    expect(await bob.ownership.get("/hers")).toEqual({ owner: "ann", mode: "owner" });

    const routes = createFileRoutes({ open: () => null, links: createLinks(ws, { now: () => clock.time }) });
    expect(await (await routes(new Request(`http://host${kept.link}`))).text()).toBe("moved");
    const session = { store: ws.state, id: "main" };
    expect((await bashExecutor(ws, { session }).executeCommand("echo $PWD $NAME")).stdout).toBe("/docs kept\n");
    await ws.writeFile("/moved", "changed", { ifVersion: kept.version });
    const overwrite = await createTools(ws, { session }).write.execute({ path: "/moved", content: "" }, {});
    expect(overwrite.error.code).toBe("ESTALE");
  }));

test("format 1 can be written to, cleaned up and destroyed", () =>
  withStored(async (ws, group, clock, rig) => {
    await ws.appendFile("/log", "c".repeat(5000));
    expect([await ws.readFile("/log"), await ws.readFile("/copy of log")]).toEqual([LOG + "c".repeat(5000), LOG]);
    const ofGroup = async () => (await rig.objects()).filter((key) => key.includes("/Group/")).length;
    expect(await ofGroup()).toBe(1);
    clock.time += 2000;
    await group.maintain();
    expect(await ofGroup()).toBe(0);
    await ws.dropShellData();
    await ws.destroy();
    expect(await rig.objects()).toEqual([]);
  }));

test("format 2 opens with its forks, which merge", () =>
  withStored(async (_ws, _group, _clock, rig) => {
    const ws = rig.open({ namespace: "Forked" });
    const filesOf = async (fs) =>
      Object.fromEntries(
        await Promise.all(
          (await fs.glob("**"))
            .filter(({ type }) => type === "file")
            .map(async ({ path }) => [path, await fs.readFile(path)]),
        ),
      );
    expect(await ws.forks.list()).toMatchObject([
      { name: "work", rev: 7 },
      { name: "from a snapshot", rev: 1 },
    ]);
    expect(await (await ws.forks.open("from a snapshot")).readFile("/saved")).toBe("old");
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
    expect((await ws.forks.merge("work")).conflicts).toEqual([]);
    expect(await filesOf(ws)).toEqual({
      "/large": "F".repeat(10_000),
      "/moved/kept": "kept",
      "/renamed": "saved by renaming, then added to",
      "/text": "one\n-\n-\ntwo\n",
    });
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
  }, FORMAT_2));

test.each([
  [1, "default", FORMAT_1],
  [2, "Forked", FORMAT_2],
])("format %i is backed up as it is, and restores whole", (_, namespace, stored) =>
  withStored(async (_ws, _group, _clock, rig) => {
    const [ws, copy] = [rig.open({ namespace }), rig.open({ namespace: "copy" })];
    let stream;
    expect((await rig.meter.measure(async () => (stream = await backup(ws)))).rowsWritten).toBe(0);
    await restoreBackup(copy, stream);
    expect(await everythingIn(copy)).toEqual(await everythingIn(ws));
    expect(await copy.check({ deep: true })).toEqual({ problems: [] });
  }, stored),
);
