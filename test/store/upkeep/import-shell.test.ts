import { env } from "cloudflare:workers";
import { Workspace as Shell } from "@cloudflare/shell";
import { describe, expect, it } from "vitest";
import { withWorkspace } from "../../support/workspace.ts";

const BIG = "é".repeat(100);

const shellOn = (rig, options = {}) =>
  new Shell({ sql: rig.state.storage.sql, r2: env.FILES, name: rig.name, inlineThreshold: 100, ...options });
const hasTable = (rig) =>
  rig.sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'cf_workspace_default'").toArray().length > 0;
const pathsOf = async (ws) => (await ws.glob("/**")).map((entry) => entry.path);
const expectSound = async (ws) => expect(await ws.check({ deep: true })).toEqual({ problems: [] });

async function seed(rig) {
  const shell = shellOn(rig);
  await shell.writeFile("/docs/a.md", "\ufeffhé\0\r\n😀", "text/x-mine");
  await shell.writeFileBytes("/bin", new Uint8Array([255, 0, 1, 254]));
  await shell.writeFile("/big", BIG);
  await shell.writeFile("/big2", BIG);
  await shell.symlink("docs/a.md", "/link");
  return shell;
}

async function shellData(rig) {
  const keys = (await rig.objects()).filter((key) => /\/default\/big2?$/.test(key));
  return {
    rows: rig.sql.exec("SELECT * FROM cf_workspace_default").toArray(),
    objects: await Promise.all(keys.map(async (key) => [key, await (await env.FILES.get(key)).text()])),
  };
}

describe("opening what @cloudflare/shell wrote", () => {
  it.each(["storage", "agent", "bare sql", "tagged template"])("finds every entry as it was, on host %s", (host) =>
    withWorkspace({ host }, async (ws, rig) => {
      const shell = await seed(rig);
      await shell.writeFile("/empty", "");
      await shell.writeFileBytes("/empty.bin", new Uint8Array());
      await shell.writeFileBytes("/marked", new TextEncoder().encode("\ufeffa"));
      await shell.writeFile("/ odd\\ '?{meta}/x", "odd");
      await shell.mkdir("/hollow");
      await shell.appendFile("/big2", "é");
      await shell._updateModifiedAt("/bin", new Date(1_234_000));
      const entries = (await shell.glob("/**")).filter((entry) => entry.path !== "/");
      expect(await pathsOf(ws)).toEqual(entries.map((entry) => entry.path));
      for (const { path, type } of entries) {
        const { mimeType, target, ...rest } = await shell.lstat(path);
        expect(await ws.lstat(path)).toMatchObject(type === "file" ? { ...rest, mimeType } : rest);
        if (type !== "directory") expect(await ws.readFileBytes(path)).toEqual(await shell.readFileBytes(path));
      }
      expect(await ws.readlink("/link")).toBe("docs/a.md");
      expect(await ws.getWorkspaceInfo()).toMatchObject(await shell.getWorkspaceInfo());
      expect(await rig.objects()).toHaveLength(2);
      await expectSound(ws);
    }),
  );

  it("is silent, and passes limits and the scanner", () => {
    const events = [];
    const limits = { maxFileBytes: 1, maxTotalBytes: 1, maxEntries: 1 };
    const scanner = () => Promise.reject(new Error("infected"));
    return withWorkspace({ limits, scanner, onChange: (event) => events.push(event) }, async (ws, rig) => {
      await seed(rig);
      expect(await ws.readFile("/big")).toBe(BIG);
      await ws.rm("/bin");
      expect(events).toMatchObject([{ type: "delete", path: "/bin" }]);
    });
  });

  it("takes R2 files before a bucket is passed, an empty one included", () =>
    withWorkspace({ r2: false }, async (ws, rig) => {
      await seed(rig);
      await shellOn(rig, { sql: rig.sql, inlineThreshold: 0 }).writeFile("/zero", "");
      expect(await rig.objects()).toHaveLength(3);
      expect(await ws.readFile("/zero")).toBe("");
      await expect(ws.readFile("/big")).rejects.toMatchObject({ code: "EIO" });
      const later = rig.reopen({ r2: true });
      await later.appendFile("/zero", "a");
      await later.appendFile("/big", "b");
      expect([await later.readFile("/zero"), await later.readFile("/big")]).toEqual(["a", `${BIG}b`]);
      await expectSound(later);
      await later.dropShellData();
      await later.destroy();
      expect(await rig.objects()).toEqual([]);
    }));

  it("works in steps bounded by rows and bytes, yields between them, and resumes after a restart", () =>
    withWorkspace(async (ws, rig) => {
      const shell = shellOn(rig, { inlineThreshold: 1_500_000 });
      const large = Uint8Array.from({ length: 1_100_001 }, (_, i) => i % 251);
      for (let i = 0; i < 4; i++) await shell.writeFileBytes(`/a${i}`, large);
      for (let i = 0; i < 600; i++) await shell.writeFile(`/b${i}`, `${i}`);
      const imported = () => rig.sql.exec(`SELECT count(*) - 1 AS n FROM "cf_workspace_default:entries"`).one().n;

      rig.meter.fail({ match: /hex\(path\)/, at: 3 });
      const first = expect(ws.exists("/b599")).rejects.toMatchObject({ code: "EIO" });
      for (let i = 0; i < 100; i++) await Promise.resolve();
      expect(imported()).toBe(3);
      await first;
      expect(imported()).toBe(503);

      const [one, two] = [rig.reopen(), rig.reopen()];
      await Promise.all([one.writeFile("/b99", "new"), two.exists("/")]);
      expect([imported(), await two.readFile("/b99")]).toEqual([604, "new"]);
      expect(Buffer.from(await one.readFileBytes("/a3")).equals(large)).toBe(true);
      await one.dropShellData();
      await expectSound(one);
    }));

  it("keeps in lost+found what a tree cannot hold", () =>
    withWorkspace(async (ws, rig) => {
      const shell = await seed(rig);
      await shell.writeFile("/lost+found", "mine");
      await shell.writeFile("/docs", "written over a directory");
      await shell.writeFile("/n\0ul", "nul");
      await shell.writeFile("/s\ud800", "high");
      await shell.writeFile("/s\ud801", "higher");
      await shell.symlink("a\0b", "/bad");
      const insert =
        "INSERT INTO cf_workspace_default (path, parent_path, name, type, content) VALUES (?, '', '', 'file', ?)";
      for (const path of ["/link/x", "/bin/x", "/no/parent", "/x/../y"]) rig.sql.exec(insert, path, path);

      const found = {};
      for (const { path, type, metadata } of await ws.glob("/lost+found.1/**")) {
        if (type === "file") found[metadata.shellPath] = await ws.readFile(path);
      }
      expect(found).toEqual({
        "/docs": "written over a directory",
        "/n\0ul": "nul",
        "/s\ufffd\ufffd\ufffd": "higher",
        "/bad": "a\0b",
        "/link/x": "/link/x",
        "/bin/x": "/bin/x",
        "/x/../y": "/x/../y",
      });
      const kept = ["/lost+found", "/no/parent", "/s\ufffd\ufffd\ufffd", "/lost+found.1/bin/x"];
      expect(await Promise.all(kept.map((path) => ws.readFile(path)))).toEqual([
        "mine",
        "/no/parent",
        "high",
        "/bin/x",
      ]);
      await expectSound(ws);
    }));

  it("writes nothing when there is no table", () =>
    withWorkspace(async (ws, rig) => {
      await ws.exists("/");
      const counts = await rig.meter.measure(() => rig.reopen().dropShellData());
      expect(counts).toMatchObject({ rowsWritten: 0, r2Calls: 0 });
    }));

  it("takes only the table of exactly its namespace", () =>
    withWorkspace(async (_, rig) => {
      await shellOn(rig, { namespace: "Docs" }).writeFile("/a", "a");
      for (const namespace of ["docs", "Docs_parent", "default"]) {
        await rig.open({ namespace }).dropShellData({ force: true });
        expect(await pathsOf(rig.open({ namespace }))).toEqual([]);
      }
      expect(await pathsOf(rig.open({ namespace: "Docs" }))).toEqual(["/a"]);
    }));

  it("leaves the table and objects untouched by overwrites, deletes, maintain and destroy", () =>
    withWorkspace({ inlineThreshold: 100 }, async (ws, rig) => {
      await seed(rig);
      const before = await shellData(rig);
      expect(before.objects).toHaveLength(2);
      await ws.writeFile("/big", `${BIG}!`);
      await ws.rm("/big2");
      await ws.rm("/docs", { recursive: true });
      await ws.maintain();
      await expectSound(ws);
      expect(await rig.reopen().exists("/big2")).toBe(false);
      await rig.open().destroy();
      expect(await shellData(rig)).toEqual(before);
      expect(await rig.open().readFile("/big2")).toBe(BIG);
    }));
});

describe("dropShellData", () => {
  it("deletes unused objects at once, and the others with their last reference", () =>
    withWorkspace(async (ws, rig) => {
      await seed(rig);
      await ws.cp("/big", "/copy");
      await ws.batch(["/big", "/big2"].map((path) => ({ op: "rm", path })));
      await rig.reopen().dropShellData();
      expect([hasTable(rig), await rig.objects()]).toEqual([false, [`${rig.name}/default/big`]]);
      expect(await ws.readFile("/copy")).toBe(BIG);
      await ws.rm("/copy");
      await ws.maintain();
      expect(await rig.objects()).toEqual([]);
    }));

  it("refuses a table that changed after the import, even within the second and at the same size", () =>
    withWorkspace(async (ws, rig) => {
      await seed(rig);
      await ws.exists("/");
      rig.sql.exec("UPDATE cf_workspace_default SET content = 'AAAAAA==' WHERE path = '/bin'");
      await expect(ws.dropShellData()).rejects.toThrow(/^ENOTEMPTY: .*changed since/);
      expect(hasTable(rig)).toBe(true);
    }));

  it("never imports over a workspace with commits, and drops that table only by force", () =>
    withWorkspace(async (ws, rig) => {
      await ws.writeFile("/own", "own");
      await seed(rig);
      const later = rig.reopen();
      expect(await pathsOf(later)).toEqual(["/own"]);
      await expect(later.dropShellData()).rejects.toThrow(/^ENOTEMPTY: .*never imported/);
      await later.dropShellData({ force: true });
      expect([hasTable(rig), await rig.objects()]).toEqual([false, []]);
    }));
});

describe.each(["storage", "bare sql"])("after a failure at any step, on host %s", (host) => {
  /** Fails step 1 of `action`, then step 2, and so on until it runs undisturbed. */
  async function atEveryStep(prepare, action, verify) {
    let steps = 0;
    for (let struck = true; struck; ) {
      await withWorkspace({ host }, async (ws, rig) => {
        await seed(rig);
        await prepare(ws);
        rig.meter.fail({ at: ++steps });
        await action(ws).catch((error) => expect(error.code).toBe("EIO"));
        rig.meter.heal();
        struck = rig.meter.failed.length > 0;
        await verify(steps % 2 ? ws : rig.reopen(), rig);
      });
    }
    expect(steps).toBeGreaterThan(10);
  }

  it("the import completes, with nothing twice", { timeout: 60_000 }, () =>
    atEveryStep(
      () => {},
      (ws) => ws.exists("/"),
      async (ws) => {
        expect(await pathsOf(ws)).toEqual(["/big", "/big2", "/bin", "/docs", "/docs/a.md", "/link"]);
        await expectSound(ws);
      },
    ),
  );

  it("the drop is whole or not begun", { timeout: 60_000 }, () =>
    atEveryStep(
      (ws) => ws.rm("/big2"),
      (ws) => ws.dropShellData(),
      async (ws, rig) => {
        await ws.maintain();
        expect(await rig.objects()).toHaveLength(hasTable(rig) ? 2 : 1);
        await ws.dropShellData();
        expect([hasTable(rig), await rig.objects()]).toEqual([false, [`${rig.name}/default/big`]]);
        await expectSound(ws);
      },
    ),
  );
});
