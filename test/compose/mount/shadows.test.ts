import { describe, expect, test } from "vitest";
import { mount, Workspace } from "../../../src/index.ts";
import { conformanceCases } from "../../../src/testing/index.ts";
import { override } from "../../support/limited-storage.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { PARTS } from "./parts.ts";

const paths = async (call) => (await call).map(({ path }) => path);
const refused = (call, code, path) => expect(call).rejects.toMatchObject({ code, ...(path && { path }) });
const write = (path, content = "new") => ({ op: "write", path, content });
const HISTORY = { history: { versions: true, trash: true } };

async function* streamed(ops) {
  yield* ops;
}

describe.each(Object.keys(PARTS))("symlinks in a %s", (kind) => {
  /** `/locked` is read-only and `/open` is writable. Each hides a file `h` of the part above. `/here` leads to `/`. */
  const withMount = (body) =>
    withWorkspace(HISTORY, async (ws, { open }) => {
      const { owner, part } = PARTS[kind](ws);
      const lower = open({ namespace: "lower" });
      await owner.batch([write("/locked/h", "hidden"), write("/open/h", "hidden"), write("/d/f", "mine")]);
      await lower.batch([write("/ro/s", "shown"), write("/rw/s", "shown")]);
      const locked = lower.view({ root: "/ro", readonly: true });
      const fs = mount({ "/": part, "/locked": locked, "/open": lower.view({ root: "/rw" }) });
      await fs.symlink(".", "/here");
      await body(fs, owner, lower);
      expect(await paths(owner.glob("/{locked,open}/*"))).toEqual(["/locked/h", "/open/h"]);
      expect([await owner.readFile("/locked/h"), await lower.readFile("/ro/s")]).toEqual(["hidden", "shown"]);
    });

  test("read what is mounted where they lead", () =>
    withMount(async (fs) => {
      expect([await fs.readFile("/here/locked/s"), await fs.readFile("/here/locked/h")]).toEqual(["shown", null]);
      expect(await fs.stat("/here/here/locked/s")).toEqual({
        ...(await fs.stat("/locked/s")),
        path: "/here/here/locked/s",
      });
      expect(await fs.realpath("/here/locked/s")).toBe("/locked/s");
      expect(await paths(fs.readDir("/here/locked"))).toEqual(["/here/locked/s"]);
      expect(await paths(fs.glob("/*/locked/*"))).toEqual(["/here/locked/s"]);
      expect((await fs.search("hidden", { path: "/here" })).matches).toEqual([]);
      expect(await paths((await fs.search("shown", { path: "/here" })).matches)).toEqual([
        "/here/locked/s",
        "/here/open/s",
      ]);
      await refused(fs.checksum("/here/locked/h"), "ENOENT", "/here/locked/h");
    }));

  test("write as at the path that they lead to", () =>
    withMount(async (fs, _, lower) => {
      await refused(fs.writeFile("/here/locked/s", "x"), "EROFS", "/here/locked/s");
      await refused(fs.writeFileStream("/here/locked/s", new Response("x").body), "EROFS", "/here/locked/s");
      await refused(fs.mv("/here/locked/s", "/s"), "EROFS");
      await refused(fs.rm("/here/locked", { recursive: true }), "EPERM", "/here/locked");
      for (const form of [(ops) => ops, streamed]) {
        const ops = [{ op: "mkdir", path: "/here", recursive: true }, write("/here/open/a"), write("/open/b")];
        const { versions } = await fs.batch(form(ops));
        expect(versions["/here/open/a"]).toBe((await fs.stat("/open/a")).version);
        expect(Object.keys(versions).sort()).toEqual(["/here/open/a", "/open/b"]);
      }
      await fs.cp("/here/locked", "/here/copy", { recursive: true });
      await fs.mv("/here/d/f", "/here/open/f");
      expect([await paths(fs.readDir("/copy")), await lower.readFile("/rw/f")]).toEqual([["/copy/s"], "mine"]);
    }));

  test("still lead there after their folder moves, or when made earlier in the batch", () =>
    withMount(async (fs) => {
      await fs.symlink("../locked/h", "/d/e/up");
      const made = [{ op: "symlink", path: "/new", target: "." }, write("/new/locked/h")];
      const moved = [{ op: "mv", src: "/d/e", dest: "/e" }, write("/e/up")];
      for (const ops of [made, moved, streamed(made), streamed(moved)]) await refused(fs.batch(ops), "EXDEV");
      await fs.mv("/d/e", "/e");
      expect(await fs.readFile("/e/up")).toBe(null);
      await refused(fs.writeFile("/e/up", "x"), "EROFS", "/e/up");
      await fs.batch([{ op: "rm", path: "/here" }, write("/here/locked/h")]);
      expect(await fs.realpath("/here/locked/h")).toBe("/here/locked/h");
    }));

  test("cannot be swapped in under an upload", () =>
    withMount(async (fs) => {
      const { readable, writable } = new TransformStream();
      const upload = fs.writeFileStream("/x/locked/h", readable).catch((error) => error.code);
      const writer = writable.getWriter();
      await writer.write(new Uint8Array(1));
      const swap = await fs.symlink(".", "/x").catch((error) => error.code);
      await writer.close();
      expect([swap, await upload]).toEqual(/wrapper|provider/.test(kind) ? ["EBUSY", undefined] : [undefined, "EXDEV"]);
    }));

  test.skipIf(kind === "provider")("reach no hidden version, trash or lock", () =>
    withMount(async (fs, owner) => {
      await owner.batch([write("/locked/h", "hidden"), write("/locked/gone")]);
      await owner.rm("/locked/gone");
      await owner.locks.acquire("/locked/other");
      await fs.rm("/d/f");
      const [mine] = await fs.trash.list();
      const hiddenId = mine.id.replace(/[^:]*$/, (await owner.trash.list())[1].id);
      expect([await fs.trash.list(), await fs.locks.list(), await fs.history.list("/here/locked/h")]).toEqual([
        [mine],
        [],
        [],
      ]);
      await refused(fs.trash.restore(hiddenId, { to: "/out" }), "ENOENT");
      await refused(fs.trash.restore(mine.id, { to: "/here/locked/f" }), "EXDEV");
      await refused(fs.locks.acquire("/here/locked/s"), "EROFS", "/here/locked/s");
      expect(await fs.locks.acquire("/here/open/s")).toMatchObject({ path: "/open/s" });
      if (kind === "group") return;
      await fs.history.clear("/here");
      await fs.trash.empty();
      expect(await paths(owner.trash.list())).toEqual(["/locked/gone"]);
      expect(await owner.history.list("/locked/h")).toHaveLength(2);
    }),
  );

  test("keep the whole contract away from the mount points", () =>
    withWorkspace(async (_, { reopen }) => {
      const failures = [];
      for (const { name, run } of conformanceCases().filter(({ name }) => /link|batch|mv|cp/.test(name))) {
        const ws = reopen();
        const fs = mount({ "/": PARTS[kind](ws).part, "/inner": ws.view({ root: "/inner" }) });
        const without =
          (call) =>
          async (...args) =>
            (await fs[call](...args)).filter(({ path }) => path !== "/inner");
        const hiding = override(fs, { readDir: without("readDir"), glob: without("glob") });
        await run(hiding).catch((error) => failures.push(`${name}: ${error.message}`));
        await ws.destroy();
      }
      expect(failures).toEqual([]);
    }));
});

test("a symlink leads out of a read-only part into a writable one", () =>
  withWorkspace(async (ws, { open }) => {
    await ws.symlink("out", "/build");
    const fs = mount({ "/": ws.view({ readonly: true }), "/out": open({ namespace: "out" }) });
    await fs.writeFile("/build/a", "built");
    expect([await fs.readFile("/out/a"), await ws.exists("/out")]).toEqual(["built", false]);
  }));

test("a symlink in the place of a view's root does not open what another part hides", () =>
  withWorkspace(async (ws) => {
    await ws.batch([write("/locked/s", "old"), write("/releases/2/a", "two")]);
    const fs = mount({
      "/": ws,
      "/locked": ws.view({ root: "/locked", readonly: true }),
      "/v": ws.view({ root: "/current" }),
    });
    await fs.symlink("releases/2", "/current");
    expect(await fs.readFile("/v/a")).toBe("two");
    await fs.batch([
      { op: "rm", path: "/current" },
      { op: "symlink", path: "/current", target: "." },
    ]);
    await refused(fs.writeFile("/v/locked/s", "new"), "EACCES");
  }));

test("views whose shared root is a symlink mount inside each other", () =>
  withWorkspace(async (ws) => {
    await ws.batch([write("/releases/2/locked/s", "old"), { op: "symlink", path: "/current", target: "releases/2" }]);
    const fs = mount({
      "/": ws.view({ root: "/current" }),
      "/locked": ws.view({ root: "/current/locked", readonly: true }),
    });
    await fs.writeFile("/a", "new");
    expect(await paths(fs.glob("**"))).toEqual(["/a", "/locked", "/locked/s"]);
  }));

test("a symlink that was made in a view cannot leave it by way of a mount", () =>
  withWorkspace(async (ws, { open }) => {
    await ws.writeFile("/secret", "outside");
    await ws.view({ root: "/ann" }).symlink("m/../../secret", "/out");
    expect(await mount({ "/": ws, "/ann/m": open({ namespace: "m" }) }).readFile("/ann/out")).toBe(null);
  }));

test("a mount goes through the methods that a subclass overrides", () =>
  withWorkspace(async (_, { storage, open }) => {
    class Frozen extends Workspace {
      batch = () => Promise.reject(new Error("frozen"));
    }
    class Quiet extends Workspace {
      override async readFileBytes() {
        return new TextEncoder().encode("redacted");
      }
    }
    const other = open({ namespace: "other" });
    await expect(
      mount({ "/": new Frozen(storage, { namespace: "frozen" }), "/o": other }).writeFile("/a", ""),
    ).rejects.toThrow("frozen");
    const quiet = mount({ "/": new Quiet(storage, { namespace: "quiet" }), "/o": other });
    await quiet.writeFile("/a", "text");
    expect(await quiet.readFile("/a")).toBe("redacted");
  }));
