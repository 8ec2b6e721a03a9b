import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { createArchive, extractArchive } from "../../src/formats/archive/index.ts";
import { Workspace } from "../../src/index.ts";
import { connect } from "../../src/rpc/index.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { isolateExecutor } from "../../src/run/codemode/index.ts";
import { GROUP_SPACE, groupSpace, zones } from "../../src/spaces/index.ts";
import { conformanceCases } from "../../src/testing/index.ts";
import { createTools } from "../../src/tools/index.ts";
import { createFileRoutes } from "../../src/web/http/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const DIR = "/groups/g/dir";
const FILE = `${DIR}/sub/file`;

/** A group in an object of its own, and each user's tree, which reaches it by RPC from another. */
function withGroup(body) {
  const name = crypto.randomUUID();
  const members = new Set(["owner", "member"]);
  const inGroup = (work) => runInDurableObject(env.OBJECT.getByName(name), (object) => work(object.workspace));
  return runInDurableObject(env.OBJECT.getByName(name), (object, { storage }) => {
    object.workspace = new Workspace(storage, GROUP_SPACE);
    const space = groupSpace(object.workspace, { isMember: (user) => members.has(user), members: () => [...members] });
    object.shared = { view: ({ actor }) => space.as(actor) };
  }).then(() =>
    withWorkspace((ws) => {
      const as = (actor) => {
        const g = connect(() => env.OBJECT.getByName(name).files({ actor }));
        return zones(ws, { conversationId: "c", actor, groups: { g } });
      };
      return body({ as, members, inGroup });
    }),
  );
}

const assertRan = ({ exitCode, stderr }) => exitCode === 0 || Promise.reject(new Error(stderr));
const bash = (command) => (fs) => bashExecutor(fs).executeCommand(command).then(assertRan);
const script = (code) => (fs) => isolateExecutor(fs, { loader: env.LOADER }).executeCode(code).then(assertRan);
const http = (method, path, body?) => async (fs) => {
  const request = new Request(`http://host/workspace/v1/files${path}`, { method, body });
  const response = await createFileRoutes({ open: () => fs })(request);
  if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
};

const MUTATIONS = {
  write: (fs) => fs.writeFile(FILE, "changed"),
  stream: (fs) => fs.writeFileStream(FILE, new Response("changed").body),
  append: (fs) => fs.appendFile(FILE, "!"),
  delete: (fs) => fs.deleteFile(FILE),
  chmod: (fs) => fs.chmod(FILE, 0o600),
  utimes: (fs) => fs.utimes(FILE, 0),
  rename: (fs) => fs.mv(FILE, `${DIR}/renamed`),
  "move onto": (fs) => fs.mv("/groups/g/other", FILE),
  "copy onto": (fs) => fs.cp("/groups/g/other", FILE),
  "copy a folder onto": (fs) => fs.cp("/storage/tree", DIR, { recursive: true }),
  "write through a link": (fs) => fs.writeFile("/groups/g/link", "changed"),
  "move to another zone": (fs) => fs.mv(FILE, "/storage/taken"),
  "move a parent": (fs) => fs.mv(DIR, "/groups/g/elsewhere"),
  "move a parent to another zone": (fs) => fs.mv(DIR, `/documents/${crypto.randomUUID()}`),
  "remove a parent": (fs) => fs.rm(DIR, { recursive: true }),
  batch: (fs) => fs.batch(["/groups/g/new", FILE].map((path) => ({ op: "write", path, content: "changed" }))),
  revert: (fs, firstVersion) => fs.history.revert(FILE, firstVersion),
  extract: (fs) => extractArchive(fs, "/storage/tree.zip", DIR),
  "bash redirect": bash(`echo changed > ${FILE}`),
  "bash rm -r": bash(`rm -r ${DIR}`),
  script: script(`() => state.writeFile("${FILE}", "changed")`),
  "HTTP PUT": http("PUT", FILE, "changed"),
  "HTTP DELETE of a parent": http("DELETE", `${DIR}?recursive=true`),
};

const MAY_CHANGE = { group: ["owner", "member"], owner: ["owner"], owner_ro: [] };
const CASES = Object.keys(MAY_CHANGE).flatMap((mode) => ["owner", "member", "outsider"].map((user) => [mode, user]));

describe.each(CASES)("a file in mode %s, and the %s", (mode, user) => {
  const isAllowed = MAY_CHANGE[mode].includes(user);

  /** Through the host's own handle, which no rule binds. */
  const reset = async ({ as, inGroup }) => {
    await inGroup(async (ws) => {
      await ws.batch((await ws.readDir()).map(({ path }) => ({ op: "rm", path, recursive: true })));
      await ws.writeFile("/other", "other");
      await ws.symlink("dir/sub/file", "/link");
    });
    const owner = as("owner");
    await owner.writeFile(FILE, "first");
    const { version } = await owner.stat(FILE);
    await owner.writeFile(FILE, "second");
    await owner.ownership.setMode(FILE, mode);
    return version;
  };
  const contents = (ws) => ws.glob("**").then((all) => all.map(({ path, version }) => `${path} ${version}`));

  test(`every mutation is ${isAllowed ? "made" : "refused, and changes nothing"}`, () =>
    withGroup(async (group) => {
      const fs = group.as(user);
      await fs.writeFile("/storage/tree/sub/file", "changed");
      await createArchive(fs, "/storage/tree.zip", ["/storage/tree/sub"], { base: "/storage/tree" });
      for (const [name, mutate] of Object.entries(MUTATIONS)) {
        const firstVersion = await reset(group);
        const [before, { version }] = [await group.inGroup(contents), await group.as("owner").stat(FILE)];
        if (isAllowed) {
          await mutate(fs, firstVersion);
          expect((await fs.stat(FILE))?.version, name).not.toBe(version);
        } else {
          await expect(mutate(fs, firstVersion), name).rejects.toThrow(/EACCES|permission denied/i);
          expect(await group.inGroup(contents), name).toEqual(before);
        }
      }
      expect(await group.inGroup((ws) => ws.check())).toEqual({ problems: [] });
    }));

  test("only the owner sets the mode, gives it away, or restores what only they may change", () =>
    withGroup(async (group) => {
      const fs = group.as(user);
      const outcome = (call) => call.then(() => "done").catch((error) => error.code);
      const ifOwner = user === "owner" ? "done" : "EACCES";
      await reset(group);
      expect(await outcome(fs.ownership.setMode(FILE, mode))).toBe(ifOwner);
      expect(await outcome(fs.ownership.transfer(FILE, "member"))).toBe(ifOwner);

      await reset(group);
      await group.inGroup((ws) => ws.rm("/dir", { recursive: true }));
      const [item] = await group.as("owner").trash.list();
      const restored = await outcome(fs.trash.restore(item.id));
      expect(restored).toBe(isAllowed ? "done" : ifOwner);
      if (restored === "done") expect(await fs.ownership.get(FILE)).toEqual({ owner: "owner", mode });
      else expect(await group.as("owner").exists(DIR)).toBe(false);
    }));
});

test("someone who is removed can read nothing from the next call on", () =>
  withGroup(async ({ as, members }) => {
    const fs = as("member");
    await fs.writeFile(FILE, "secret");
    members.delete("member");
    const reads = [
      () => fs.readFile(FILE),
      () => fs.readFileStream(FILE),
      () => fs.stat(FILE),
      () => fs.readDir(DIR),
      () => fs.glob("/groups/g/**"),
      () => fs.search("secret", { path: "/groups/g" }),
      () => fs.checksum(FILE),
      () => fs.history.list(FILE),
      () => fs.locks.acquire(FILE),
      () => fs.ownership.members("/groups/g"),
    ];
    for (const read of reads) await expect(read(), `${read}`).rejects.toMatchObject({ code: "EACCES" });
  }));

test("a group that refuses a user leaves the rest of their tree working", () =>
  withGroup(async ({ as }) => {
    const fs = as("outsider");
    await as("owner").writeFile(FILE, "mine");
    await fs.writeFile("/storage/a", "mine");
    expect((await fs.readDir("/groups")).map((info) => info.path)).toEqual(["/groups/g"]);
    expect((await fs.glob("**/a")).map((info) => info.path)).toEqual(["/storage/a"]);
    expect(await fs.search("mine")).toMatchObject({
      matches: [{ path: "/storage/a" }],
      skipped: [{ path: "/groups/g", reason: "unreadable" }],
    });
    expect([await fs.trash.list(), await fs.locks.list()]).toEqual([[], []]);
    expect(await fs.getWorkspaceInfo()).toMatchObject({ fileCount: 1 });
  }));

test("the change feed resets when a user leaves a group or joins it, and at no other time", () =>
  withGroup(async ({ as, members }) => {
    const fs = as("member");
    let { cursor } = await fs.changes();
    const resets = [];
    for (const step of [() => members.delete("member"), () => {}, () => members.add("member"), () => {}]) {
      step();
      const page = await fs.changes({ since: cursor });
      cursor = page.cursor;
      resets.push(page.reset);
    }
    expect(resets).toEqual([true, false, true, false]);
  }));

test("someone who is removed during an upload does not land it", () =>
  withWorkspace(async (ws) => {
    let isMember = true;
    const content = new ReadableStream(
      {
        pull(controller) {
          isMember = false;
          controller.close();
        },
      },
      { highWaterMark: 0 },
    );
    const fs = groupSpace(ws, { isMember: () => isMember }).as("ann");
    await expect(fs.writeFileStream("/a", content)).rejects.toMatchObject({ code: "EACCES" });
    expect(await ws.exists("/a")).toBe(false);
  }));

test("a copy is the copier's, a transfer needs a member, and no member drops history", () =>
  withGroup(async ({ as }) => {
    const [owner, member] = [as("owner"), as("member")];
    await owner.writeFile(FILE, "a");
    await owner.ownership.setMode(FILE, "owner");
    await member.cp(DIR, "/groups/g/copy", { recursive: true });
    expect(await member.ownership.get("/groups/g/copy/sub/file")).toEqual({ owner: "member", mode: "group" });
    await expect(owner.ownership.transfer(FILE, "outsider")).rejects.toThrow("not a member");
    await expect(owner.ownership.setMode(FILE, "all")).rejects.toThrow("owner, group, owner_ro");
    await expect(owner.history.clear(FILE)).rejects.toMatchObject({ code: "EPERM" });
    await owner.ownership.transfer(FILE, "member");
    await expect(owner.writeFile(FILE, "b")).rejects.toThrow("only member may change");
    await member.writeFile(FILE, "b");
  }));

test("a snapshot restores owners and modes", () =>
  withWorkspace(async (ws) => {
    const ann = groupSpace(ws, { isMember: () => true, defaultMode: "owner" }).as("ann");
    await ann.writeFile("/a", "a");
    await ws.snapshots.create("before");
    await ann.ownership.transfer("/a", "bob");
    await ws.snapshots.restore("before");
    expect(await ann.ownership.get("/a")).toEqual({ owner: "ann", mode: "owner" });
  }));

test("the group tools list groups and members, and set a mode and an owner", () =>
  withGroup(async ({ as }) => {
    const call = (user, name, input) => createTools(as(user), { groups: true })[name].execute(input, {});
    await call("owner", "write", { path: FILE, content: "a" });
    expect((await call("owner", "group_info", {})).data).toEqual({ groups: ["/groups/g"] });
    expect((await call("member", "group_info", { path: "/groups/g" })).data.members).toEqual(["owner", "member"]);
    expect((await call("member", "group_set", { path: FILE, mode: "owner" })).error.code).toBe("EACCES");
    await call("owner", "group_set", { path: FILE, mode: "owner" });
    expect((await call("member", "delete", { path: FILE })).error.hint).toContain("Work on a copy");
    await call("owner", "group_set", { path: FILE, owner: "member" });
    expect((await call("owner", "group_info", { path: FILE })).data).toMatchObject({ owner: "member", mode: "owner" });
  }));

test("a member's handle conforms", () =>
  withWorkspace(async (ws) => {
    for (const { run } of conformanceCases()) {
      await run(groupSpace(ws, { isMember: () => true }).as("ann"));
      await ws.destroy();
    }
  }));

describe("a mode that is given with the write", () => {
  const text = (content) => new Blob([content]).stream();
  const byModel = (fs) => createTools(fs, { groups: true });

  test.each([
    ["a write", (fs, options) => fs.writeFile(FILE, "x", options)],
    ["an append", (fs, options) => fs.appendFile(FILE, "x", options)],
    ["a stream", (fs, options) => fs.writeFileStream(FILE, text("x"), options)],
    ["a copy of a tree", (fs, options) => fs.cp("/storage/dir", DIR, { recursive: true, ...options })],
    ["a move into the group", (fs, options) => fs.mv("/storage/dir/sub/file", FILE, options)],
    ["the model's write", (fs, options) => byModel(fs).write.execute({ path: FILE, content: "x", ...options }, {})],
    ["the model's copy", (fs, options) => byModel(fs).copy.execute({ src: "/storage/dir", dest: DIR, ...options }, {})],
    ["a copy within the group", (fs, options) => fs.cp("/groups/g/open", FILE, options)],
  ])("holds from the one commit of %s", (_, create) =>
    withGroup(async ({ as, inGroup }) => {
      const fs = as("owner");
      await fs.writeFile("/storage/dir/sub/file", "x");
      await fs.writeFile("/groups/g/open", "x");
      const { cursor } = await inGroup((ws) => ws.changes());
      await create(fs, { groupMode: "owner_ro" });
      const { changes } = await inGroup((ws) => ws.changes({ since: cursor }));
      expect(new Set(changes.map(({ rev }) => rev)).size).toBe(1);
      expect(await fs.ownership.get(FILE)).toEqual({ owner: "owner", mode: "owner_ro" });
      await expect(as("member").writeFile(FILE, "y")).rejects.toThrow(/^EACCES/);
      await fs.writeFile("/groups/g/later", "x");
      expect([await fs.readFile(FILE), (await fs.ownership.get("/groups/g/later")).mode]).toEqual(["x", "group"]);
    }),
  );

  test("is never silently left out", () =>
    withGroup(async ({ as }) => {
      const fs = as("owner");
      const [open, own] = ["/groups/g/open", "/groups/g/own"];
      const groupMode = "owner";
      await fs.writeFile(open, "old");
      for (const content of ["1", "2"]) await fs.writeFile(own, content, { groupMode });
      await expect(fs.writeFile(open, "new", { groupMode })).rejects.toThrow(/^EEXIST.*has the mode group/);
      await expect(fs.cp(own, open, { groupMode })).rejects.toThrow(/^EEXIST/);
      await expect(fs.mv(open, FILE, { groupMode })).rejects.toThrow(/^EINVAL/);
      await expect(fs.writeFile(FILE, "", { groupMode: "mine" })).rejects.toThrow(/^EINVAL/);
      const write = (path, options?) => ({ op: "write", path, content: "", ...options });
      await expect(fs.batch([write(FILE, { groupMode }), write(`${FILE}2`)])).rejects.toThrow(/^EINVAL/);
      expect([await fs.readFile(open), await fs.readFile(own), await fs.exists(DIR)]).toEqual(["old", "2", false]);
    }));

  test("does not let content into a file that someone else creates during the upload", () =>
    withWorkspace(async (ws) => {
      const space = groupSpace(ws, { isMember: () => true });
      async function pull(controller) {
        await space.as("member").writeFile("/a", "theirs");
        controller.close();
      }
      const upload = new ReadableStream({ pull }, { highWaterMark: 0 });
      await expect(space.as("owner").writeFileStream("/a", upload, { groupMode: "owner" })).rejects.toThrow(/^ESTALE/);
      expect(await ws.readFile("/a")).toBe("theirs");
    }));
});
