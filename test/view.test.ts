import { describe, expect, it } from "vitest";
import { conformanceCases, readOnlyCases } from "../src/testing/index.ts";
import { withWorkspace } from "./support/workspace.ts";

const history = { versions: true, trash: true };

it("conforms, nested and with history on, beside a file that it must not see", () =>
  withWorkspace({ history }, async (ws) => {
    await ws.writeFile("/secret", "secret");
    for (const [i, { name, run }] of conformanceCases().entries()) {
      const view = ws.view({ root: `/${i}`, actor: "agent" }).view({ root: "/in" });
      await run(view).catch((error) => expect.fail(`${name}: ${error.message}`));
    }
    for (const [i, { run }] of readOnlyCases().entries()) {
      const view = ws.view({ root: `/r${i}` });
      await run((ops) => view.batch(ops).then(() => view.view({ readonly: true }).view({ readonly: false })));
    }
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
  }));

describe("a link made through a view", () => {
  it.each(["/secret", "../../secret", "../../../../secret"])("to %s stays inside for every reader", (target) =>
    withWorkspace(async (ws) => {
      await ws.writeFile("/secret", "outside");
      const view = ws.view({ root: "/v" });
      await view.writeFile("/secret", "inside");
      await view.symlink(target, "/d/link");
      expect([await ws.readFile("/v/d/link"), await ws.readlink("/v/d/link")]).toEqual(["inside", "/v/secret"]);
      await view.mv("/d/link", "/link");
      await ws.mv("/v", "/w");
      await ws.cp("/w", "/copy", { recursive: true });
      expect([await ws.realpath("/w/link"), await ws.realpath("/copy/link")]).toEqual(["/w/secret", "/copy/secret"]);
      await ws.mv("/w/link", "/link");
      expect(await ws.readFile("/link")).toBeNull();
      await expect(ws.writeFile("/link", "x")).rejects.toMatchObject({ code: "EACCES" });
    }),
  );

  it("stays inside when the view's root is moved into a copy of itself", () =>
    withWorkspace(async (ws) => {
      await ws.view({ root: "/v" }).symlink("/secret", "/link");
      await ws.cp("/v", "/copy", { recursive: true });
      await ws.writeFile("/copy/secret", "outside");
      await ws.mv("/v", "/copy/v");
      expect([await ws.readFile("/copy/v/link"), await ws.readFile("/copy/link")]).toEqual([null, "outside"]);
    }));

  it("keeps working in a directory that is moved out, without leaving it", () =>
    withWorkspace(async (ws) => {
      await ws.writeFile("/secret", "outside");
      await ws.view({ root: "/v" }).batch([
        { op: "write", path: "/p/lib/a", content: "a" },
        { op: "symlink", path: "/p/bin/a", target: "../lib/a" },
        { op: "symlink", path: "/p/up", target: "../secret" },
      ]);
      await ws.mv("/v/p", "/p");
      expect([await ws.readFile("/p/bin/a"), await ws.readFile("/p/up")]).toEqual(["a", null]);
    }));
});

it("shows nothing outside through links, ids, search, totals, events, history, trash, locks or errors", () =>
  withWorkspace({ history }, async (ws) => {
    const view = ws.view({ root: "/hidden-root" });
    const seen = [];
    view.watch((event) => seen.push(event));
    const { cursor } = await view.changes();
    await ws.writeFile("/hidden/file", "hidden text");
    await ws.writeFile("/hidden/doc", "hidden draft");
    await ws.writeFile("/hidden/doc", "public");
    await ws.mv("/hidden/doc", "/hidden-root/doc");
    await ws.symlink("/hidden", "/hidden-root/out");
    await ws.symlink("../hidden/file/below", "/hidden-root/probe");
    await ws.symlink("/hidden-root/doc", "/hidden-root/in");
    await ws.writeFile("/hidden/deleted", "");
    await ws.rm("/hidden/deleted");
    await ws.locks.acquire("/hidden/file");
    const [item] = await ws.trash.list();
    const [, draft] = await ws.history.list("/hidden-root/doc");

    const calls = [
      view.readFile("../hidden/file"),
      view.readFile("/out/file"),
      view.readDir("/"),
      view.readlink("/out"),
      view.realpath("/out"),
      view.glob("**/*/*"),
      view.search("e"),
      view.pathOf((await ws.stat("/hidden/file")).id),
      view.view({ root: "/out" }).readDir("/"),
      view.writeFile("/out/new", ""),
      view.cp("/out/file", "/stolen"),
      view.changes({ since: cursor }),
      view.history.read("/doc", draft.version).then((bytes) => Buffer.from(bytes).toString()),
      view.trash.list(),
      view.trash.restore(item.id, { to: "/stolen" }),
      view.trash.empty(),
      view.locks.list(),
      view.locks.release("/out/file", { force: true }),
    ];
    const told = await Promise.all(calls.map((call) => call.catch((error) => [error.message, error.path, error.hint])));
    expect(JSON.stringify([told, seen])).not.toContain("hidden");
    await expect(view.writeFile("/probe", "")).rejects.toMatchObject({ code: "EACCES" });
    expect(seen.map((event) => event.path)).toEqual(["/", "/doc", "/out", "/probe", "/in"]);
    expect([await view.readFile("/in"), await view.readlink("/in")]).toEqual(["public", "/doc"]);
    expect(await view.getWorkspaceInfo()).toMatchObject({ fileCount: 1, directoryCount: 1, totalBytes: 6 });
    expect([(await ws.trash.list()).length, (await ws.locks.list()).length]).toEqual([1, 1]);
  }));

it("cannot change its actor, nor anything at all when read-only", () =>
  withWorkspace({ history }, async (ws) => {
    expect(() => ws.view({ actor: "a" }).view({ actor: "b" })).toThrow(/^EACCES/);
    const { locks, history, trash } = ws.view({ readonly: true });
    const calls = [
      locks.acquire("/a"),
      locks.release("/a"),
      history.revert("/a", "1"),
      history.clear(),
      trash.empty(),
      trash.restore("1"),
    ];
    expect((await Promise.allSettled(calls)).map((outcome) => outcome.reason?.code)).toEqual(calls.map(() => "EROFS"));
  }));

it("does not learn who made or removed a directory above its root", () =>
  withWorkspace(async (ws) => {
    const [alice, bob] = ["alice", "bob"].map((actor) => ws.view({ root: `/users/${actor}`, actor }));
    const { cursor } = await ws.changes();
    await alice.writeFile("/a", "");
    await ws.view({ actor: "admin" }).rm("/users", { recursive: true });
    const seen = async (view) => (await view.changes({ since: cursor })).changes.map((e) => [e.type, e.path, e.actor]);
    expect(await seen(alice)).toEqual([
      ["create", "/", "alice"],
      ["create", "/a", "alice"],
      ["delete", "/", undefined],
    ]);
    expect(JSON.stringify(await seen(bob))).not.toMatch(/alice|admin/);
  }));

it("is not left writable by the spelling readOnly", () =>
  withWorkspace(async (ws) => {
    await expect(ws.view({ readOnly: true }).writeFile("/a", "")).rejects.toMatchObject({ code: "EROFS" });
  }));
