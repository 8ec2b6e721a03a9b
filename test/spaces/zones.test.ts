import { expect, test } from "vitest";
import { GROUP_SPACE, USER_SPACE, uploads, zones } from "../../src/spaces/index.ts";
import { createTools } from "../../src/tools/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const inZones = (body) =>
  withWorkspace(USER_SPACE, async (ws) => {
    await uploads(ws, "chat/1").writeFile("/in/a.csv", "1,2");
    await body(zones(ws, { conversationId: "chat/1", actor: "model" }), ws);
  });

test("uploads belong to one conversation, and can only be read and deleted", () =>
  inZones(async (fs, ws) => {
    expect((await fs.readDir()).map((info) => info.name)).toEqual(["documents", "storage", "uploads"]);
    expect(await zones(ws, { conversationId: "chat" }).readDir("/uploads")).toEqual([]);
    await fs.writeFile("/storage/b", "b");
    const refused = [
      () => fs.writeFile("/uploads/in/a.csv", ""),
      () => fs.appendFile("/uploads/new", ""),
      () => fs.mkdir("/uploads/new"),
      () => fs.chmod("/uploads/in/a.csv", 0o755),
      () => fs.mv("/uploads/in", "/uploads/out"),
      () => fs.mv("/storage/b", "/uploads/b"),
      () => fs.symlink("in/a.csv", "/uploads/link"),
      () => fs.writeFile("/elsewhere", ""),
    ];
    for (const call of refused) await expect(call(), `${call}`).rejects.toMatchObject({ code: "EROFS" });
    expect([await fs.readFile("/uploads/in/a.csv"), await fs.readFile("/storage/b")]).toEqual(["1,2", "b"]);
    await fs.mv("/uploads/in", "/storage/in");
    expect([await fs.readFile("/storage/in/a.csv"), await fs.readDir("/uploads")]).toEqual(["1,2", []]);
  }));

test("documents keep versions with messages, storage does not, and both have a trash", () =>
  inZones(async (fs) => {
    for (const zone of ["/documents", "/storage"]) {
      await fs.cp("/uploads/in/a.csv", `${zone}/a.csv`);
      await fs.writeFile(`${zone}/a.csv`, "3,4", { message: "New figures" });
    }
    const versions = await fs.history.list("/documents/a.csv");
    expect(versions).toMatchObject([{ actor: "model", message: "New figures" }, { size: 3 }]);
    expect(await fs.history.list("/storage/a.csv")).toHaveLength(1);
    await fs.history.revert("/documents/a.csv", versions[1].version);
    expect(await fs.readFile("/documents/a.csv")).toBe("1,2");

    await fs.rm("/storage/a.csv");
    const [item] = await fs.trash.list();
    await expect(fs.trash.restore(item.id, { to: "/documents/b" })).rejects.toMatchObject({ code: "EXDEV" });
    await fs.trash.restore(item.id);
    expect([item.path, await fs.readFile("/storage/a.csv")]).toEqual(["/storage/a.csv", "3,4"]);
  }));

test("one quota covers all of a user's zones", () =>
  withWorkspace({ limits: { maxTotalBytes: 10 } }, async (ws) => {
    const fs = zones(ws, { conversationId: "c" });
    await fs.writeFile("/storage/a", "123456");
    await expect(fs.writeFile("/documents/a", "123456")).rejects.toMatchObject({ code: "EDQUOT" });
  }));

test("a move between a user's zones is one commit that moves no bytes, so it works when the quota is full", () =>
  withWorkspace({ limits: { maxTotalBytes: 10 }, inlineThreshold: 1 }, async (ws, { meter }) => {
    const fs = zones(ws, { conversationId: "c" });
    await uploads(ws, "c").writeFile("/a", "0123456789");
    const { r2Calls } = await meter.measure(async () => {
      await fs.mv("/uploads/a", "/storage/a");
      await fs.mv("/storage/a", "/documents/a");
    });
    expect([r2Calls, await fs.readFile("/documents/a")]).toEqual([0, "0123456789"]);
  }));

test("the tools offer history on zones just when the workspace keeps it", async () => {
  await inZones(async (fs) => expect(createTools(fs)).toHaveProperty("undo"));
  await withWorkspace(async (ws) => expect(createTools(zones(ws, { conversationId: "c" }))).not.toHaveProperty("undo"));
});

test.each([USER_SPACE, GROUP_SPACE])("a preset keeps its whole quota in the trash, but not without end", (preset) =>
  withWorkspace({ ...preset, r2: false }, async (ws) => {
    // Copies count in full, but store nothing.
    await ws.writeFileBytes("/original", new Uint8Array(preset.limits.maxTotalBytes / 1000));
    for (const dir of ["/first", "/second", "/third"]) {
      await ws.batch(Array.from({ length: 999 }, (_, i) => ({ op: "cp", src: "/original", dest: `${dir}/${i}` })));
      await ws.rm(dir, { recursive: true });
    }
    expect((await ws.trash.list()).map(({ path }) => path)).toEqual(["/third", "/second"]);
  }),
);
