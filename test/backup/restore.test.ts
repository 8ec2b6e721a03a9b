import { gzipSync } from "node:zlib";
import { afterEach, expect, test, vi } from "vitest";
import { backup, restoreBackup } from "../../src/backup/index.ts";
import { BackupReader, verifyBackup } from "../../src/formats/backup/read.ts";
import { memberOf, writeBackup } from "../../src/formats/backup/write.ts";
import { concatBytes, decodeUtf8, encodeUtf8 } from "../../src/fs/bytes.ts";
import { MiB } from "../../src/fs/limits.ts";
import { chunksOf, collectBytes } from "../../src/fs/streams.ts";
import { createFileRoutes, createLinks } from "../../src/web/http/index.ts";
import { expectSound, failEveryStep, table } from "../support/every-step.ts";
import { sh } from "../support/programs.ts";
import { withWorkspace } from "../support/workspace.ts";
import { everythingIn, furnish, HISTORY, noise } from "./observe.ts";
import { backupBytes, streamOfBytes } from "./streams.ts";

const OPTIONS = { history: HISTORY, inlineThreshold: 1000 };

afterEach(() => vi.restoreAllMocks());

let made;
/** A backup of `furnish`, and what it must restore to. */
async function furnished() {
  made ??= await withWorkspace(OPTIONS, async (ws) => {
    await furnish(ws);
    return { bytes: await backupBytes(ws), before: await everythingIn(ws) };
  });
  return made;
}

async function expectNothingIn(ws, rig, label) {
  expect(await ws.readDir("/"), label).toEqual([]);
  const tables = "blobs shares loose past snapshots trash state forks fork_entries fork_journal".split(" ");
  const left = tables.filter((name) => rig.sql.exec(`SELECT 1 FROM ${table(name)}`).toArray().length > 0);
  expect([left, await rig.objects(), await ws.audit()], label).toEqual([[], [], []]);
}

/** A stream that gives `bytes` up to `at`, and the rest after `resume()`. */
function heldAt(bytes, at) {
  const [reached, resumed] = [Promise.withResolvers(), Promise.withResolvers()];
  async function* chunks() {
    yield bytes.slice(0, at);
    reached.resolve();
    await resumed.promise;
    yield bytes.slice(at);
  }
  const source = chunks();
  const pull = async (controller) => {
    const { done, value } = await source.next();
    done ? controller.close() : controller.enqueue(value);
  };
  const stream = new ReadableStream({ pull }, { highWaterMark: 0 });
  return { stream, reached: reached.promise, resume: resumed.resolve, fail: resumed.reject };
}

/** The backup with its members changed, and checksums that fit. */
async function rewritten(bytes, change, manifestFields = {}) {
  const reader = new BackupReader(chunksOf(bytes));
  const manifest = await reader.manifest();
  const members = [];
  for (let next = await reader.next(); next; next = await reader.next()) {
    members.push([next.name, await reader.read(next.size)]);
  }
  const changed = change(members).map(([name, content]) => memberOf(name, content));
  return collectBytes(writeBackup({ ...manifest, ...manifestFields }, changed), "");
}

const replacing = (from, to) => (members) =>
  members.map(([name, bytes]) => [
    name,
    name.startsWith("entries/") ? encodeUtf8(decodeUtf8(bytes).replace(from, to)) : bytes,
  ]);

test("a cut at any byte, and a change to any byte, is found", async () => {
  const bytes = await withWorkspace(async (ws) => {
    await ws.writeFile("/a", "text");
    return backupBytes(ws);
  });
  const outcome = (bytes) =>
    verifyBackup(chunksOf(bytes)).then(
      () => "accepted",
      (error) => error.message,
    );
  expect(await outcome(bytes)).toBe("accepted");
  for (let at = 0; at < bytes.length; at++) {
    const cut = await outcome(bytes.subarray(0, at));
    if (!/^EINVAL: the backup is (cut short|empty)/.test(cut)) expect.fail(`cut at ${at}: ${cut}`);
    const changed = await outcome(bytes.with(at, bytes[at] ^ (1 << (at % 8))));
    if (!/^EINVAL: .*damaged|^ENOTSUP: .*newer/.test(changed)) expect.fail(`change at ${at}: ${changed}`);
  }
});

test.each(["storage", "bare sql"])("a cut or damaged backup is refused and leaves nothing, on %s", async (host) => {
  const { bytes, before } = await furnished();
  await withWorkspace({ ...OPTIONS, host }, async (ws, rig) => {
    for (let at = host.length; at < bytes.length; at += 2039) {
      await expect(restoreBackup(ws, streamOfBytes(bytes.subarray(0, at)))).rejects.toThrow(/^EINVAL: .*cut short/);
      await expectNothingIn(ws, rig, `cut at ${at}`);
      const changed = streamOfBytes(bytes.with(at, bytes[at] ^ 1));
      await expect(restoreBackup(ws, changed)).rejects.toThrow(/^EINVAL: .*damaged/);
      await expectNothingIn(ws, rig, `change at ${at}`);
    }
    await restoreBackup(ws, streamOfBytes(bytes));
    expect(await everythingIn(ws)).toEqual(before);
  });
});

test("a cut in the middle of a multipart upload leaves nothing", () =>
  withWorkspace(async (ws, rig) => {
    const source = rig.open({ namespace: "source" });
    await source.writeFileBytes("/a", noise(6 * MiB));
    const bytes = await backupBytes(source);
    await source.destroy();
    await expect(restoreBackup(ws, streamOfBytes(bytes.subarray(0, 5.5 * MiB)))).rejects.toThrow("cut short");
    expect(rig.meter.counts.r2.abort).toBe(1);
    await expectNothingIn(ws, rig);
  }));

test("what is no backup, or a newer one, is refused with the reason", async () => {
  const { bytes } = await furnished();
  const newer = concatBytes([
    bytes.slice(0, 512),
    encodeUtf8(decodeUtf8(bytes.slice(512, 1024)).replace(": 1,", ": 2,")),
  ]);
  const cases = [
    [encodeUtf8("<html>Sign in</html>"), /^EINVAL: this is not a workspace backup/],
    [await sh("echo a > a; tar -cf - a"), /^EINVAL: this is not a workspace backup/],
    [await sh("echo {} > manifest.json; tar -cf - manifest.json"), /^EINVAL: this is not a workspace backup/],
    [newer, /^ENOTSUP: the backup has version 2, which is newer/],
    [concatBytes([bytes, bytes]), /something follows its last member/],
    [gzipSync(bytes).subarray(0, 900), /^EINVAL: the backup is (damaged|cut short)/],
  ];
  await withWorkspace(OPTIONS, async (ws, rig) => {
    for (const [given, message] of cases) {
      await expect(restoreBackup(ws, streamOfBytes(given))).rejects.toThrow(message);
      await expectNothingIn(ws, rig);
    }
    for (const given of [bytes, null]) await expect(restoreBackup(ws, given)).rejects.toThrow("ReadableStream");
  });
});

test("a backup that was gzipped, or padded with zeros, restores", async () => {
  const { bytes, before } = await furnished();
  for (const given of [gzipSync(bytes), concatBytes([bytes, new Uint8Array(3000)])]) {
    await withWorkspace(OPTIONS, async (ws) => {
      await restoreBackup(ws, streamOfBytes(given, 700));
      expect(await everythingIn(ws)).toEqual(before);
    });
  }
});

test.each([
  ["a name that leads out of its directory", replacing('"name":"empty"', '"name":".."')],
  ["a name with a slash", replacing('"name":"empty"', '"name":"a/b"')],
  ["a directory that holds itself", replacing(/"name":"docs","id":\d+/, '"name":"docs","id":1')],
  ["content that names an R2 key", replacing('"content":[]', `"content":${JSON.stringify('[[1,1,1,"key"]]')}`)],
  ["a stamp from the future", replacing(/"version":\d+/, `"version":${2 ** 52}`)],
  ["a column of the wrong type", replacing(/"mode":\d+/, '"mode":"rw"')],
  ["a repeated row", replacing('"name":"empty"', '"name":"large.bin"')],
  ["missing content", (members) => members.slice(1)],
  ["unused content", (members) => [["content/7", noise(5)], ...members]],
  ["an unknown member", (members) => [...members, ["meta/000001.jsonl", encodeUtf8("{}\n")]]],
  ["no rows", () => []],
])("a backup with sound checksums but %s is refused", async (_, change) => {
  const bytes = await rewritten((await furnished()).bytes, change);
  await withWorkspace(OPTIONS, async (ws, rig) => {
    await expect(restoreBackup(ws, streamOfBytes(bytes))).rejects.toThrow(/^EINVAL: the backup is damaged/);
    await expectNothingIn(ws, rig);
  });
});

test("a failure at any step leaves nothing or all, even with no transactions", async () => {
  const bytes = await withWorkspace(OPTIONS, async (ws) => {
    await ws.writeFileBytes("/large", noise(1000));
    await ws.writeFile("/small", "text");
    await ws.cp("/small", "/copy");
    return backupBytes(ws);
  });
  const steps = await failEveryStep("bare sql", {
    options: OPTIONS,
    arrange: (ws) => ws.stat("/"),
    act: (ws) => restoreBackup(ws, streamOfBytes(bytes)),
    // While SQL keeps failing, what was begun cannot be cleared away, and so the workspace cannot be read.
    mayFailLate: true,
  });
  expect(steps.map(({ name }) => name)).toContain("put");
});

test("nobody sees or changes a workspace while it is being restored", async () => {
  const { bytes, before } = await furnished();
  await withWorkspace(OPTIONS, async (ws, rig) => {
    const view = ws.view({ actor: "early" });
    await view.readDir("/");
    const held = heldAt(bytes, bytes.length - 1);
    const restore = restoreBackup(ws, held.stream);
    await held.reached;
    const calls = [
      () => view.readDir("/"),
      () => view.readFile("/empty"),
      () => view.writeFile("/a", "x"),
      () => view.writeFileBytes("/a", noise(2000)),
      () => view.glob("**"),
      () => rig.open().state.get("settings"),
      () => ws.snapshots.list(),
      () => ws.forks.list(),
      () => ws.changes(),
      () => ws.maintain(),
      () => ws.destroy(),
      () => backup(ws),
      () => restoreBackup(ws, streamOfBytes(bytes)),
    ];
    for (const call of calls) await expect(call(), `${call}`).rejects.toThrow("EBUSY: a backup is being restored");
    await rig.open({ namespace: "other" }).writeFile("/a", "another namespace is not held up");
    held.resume();
    await restore;
    expect(await everythingIn(ws)).toEqual(before);
    await expectSound(ws, rig);
  });
});

test.each([0.3, 0.6, 0.999])("an object that dies at %d of a restore is empty once it is reopened", async (share) => {
  const { bytes } = await furnished();
  await withWorkspace(OPTIONS, async (ws, rig) => {
    const held = heldAt(bytes, Math.floor(share * bytes.length));
    const restore = restoreBackup(ws, held.stream);
    await held.reached;
    expect(await rig.objects()).toHaveLength(1);
    const reopened = rig.reopen();
    await expectNothingIn(reopened, rig);

    // Should the first still be running after all, it must not touch what has taken its place.
    await reopened.writeFile("/new", "kept");
    held.resume();
    await expect(restore).rejects.toMatchObject({ code: "ESTALE" });
    expect((await reopened.readDir("/")).map(({ name }) => name)).toEqual(["new"]);
    await expectSound(reopened, rig);
  });
});

test.each(["breaks", "stalls"])("a stream that %s gives the workspace back, empty", async (how) => {
  const { bytes } = await furnished();
  const realTimeout = setTimeout;
  const timeouts = [];
  vi.spyOn(globalThis, "setTimeout").mockImplementation((work, ms) => {
    if (ms === 60_000) timeouts.push(work);
    return realTimeout(work, ms);
  });
  await withWorkspace(OPTIONS, async (ws, rig) => {
    const held = heldAt(bytes, bytes.length >> 1);
    const restore = restoreBackup(ws, held.stream);
    await held.reached;
    if (how === "breaks") held.fail(new Error("connection lost"));
    else timeouts.at(-1)();
    await expect(restore).rejects.toThrow(/^EIO: .*(connection lost|for 60 seconds)/);
    await expectNothingIn(ws, rig);
    held.resume();
  });
});

test.each([
  ["files or directories", (ws) => ws.mkdir("/a")],
  ["snapshots", (ws) => ws.snapshots.create("s")],
  ["forks", (ws) => ws.forks.create("f")],
  ["items in its trash", (ws) => ws.writeFile("/a", "x").then(() => ws.rm("/a"))],
  ["keys in its state", (ws) => ws.state.set("a", 1)],
  ["locks", (ws) => ws.locks.acquire("/a")],
])("a workspace that has %s is refused untouched", async (what, arrange) => {
  const { bytes } = await furnished();
  await withWorkspace(OPTIONS, async (ws, rig) => {
    await arrange(ws);
    const stream = streamOfBytes(bytes);
    const refused = () => expect(restoreBackup(ws, stream)).rejects.toThrow(new RegExp(`^ENOTEMPTY: .* has ${what}`));
    expect(await rig.meter.measure(refused)).toMatchObject({ rowsWritten: 0, r2Calls: 0 });
    expect(await stream.getReader().read()).toMatchObject({ done: true });
  });
});

test("a write that comes before the backup's first bytes is kept, and the restore refused", async () => {
  const { bytes } = await furnished();
  await withWorkspace(OPTIONS, async (ws) => {
    const held = heldAt(bytes, 10);
    const restore = restoreBackup(ws, held.stream);
    await held.reached;
    await ws.writeFile("/a", "kept");
    held.resume();
    await expect(restore).rejects.toMatchObject({ code: "ENOTEMPTY" });
    expect(await ws.readFile("/a")).toBe("kept");
  });
});

test("an emptied workspace takes its own backup, even one that is still being read from it", () =>
  withWorkspace({ inlineThreshold: 1000 }, async (ws, rig) => {
    await ws.writeFile("/d/small", "one");
    await ws.writeFile("/d/small", "two");
    await ws.writeFileBytes("/d/large", noise(2000));
    await ws.cp("/d", "/e", { recursive: true });
    const [before, stream] = [await everythingIn(ws), await backup(ws)];
    await ws.batch(["/d", "/e"].map((path) => ({ op: "rm", path, recursive: true })));
    await restoreBackup(ws, stream);
    await expectSound(ws, rig);
    expect(await everythingIn(ws)).toEqual(before);
  }));

test.each([
  ["EDQUOT", { maxTotalBytes: 3000 }],
  ["EDQUOT", { maxEntries: 5 }],
  ["EDQUOT", { maxMetadataBytes: 500 }],
  ["EFBIG", { maxFileBytes: 1500 }],
])("the target's limits hold: %s for %o", async (code, limits) => {
  const { bytes } = await furnished();
  await withWorkspace({ ...OPTIONS, limits }, async (ws, rig) => {
    await expect(restoreBackup(ws, streamOfBytes(bytes))).rejects.toMatchObject({ code });
    await expectNothingIn(ws, rig);
  });
});

test("a fork over the target's quota is refused too", () =>
  withWorkspace(async (ws, rig) => {
    const source = rig.open({ namespace: "source" });
    await (await source.forks.create("f")).writeFile("/a", "eleven long");
    rig.open({ limits: { maxTotalBytes: 10 } });
    await expect(restoreBackup(ws, await backup(source))).rejects.toMatchObject({ code: "EDQUOT" });
  }));

test.each(["limit", "SQLite's own cap"])(
  "a database that fills up to its %s is ENOSPC, and empty again",
  async (kind) => {
    const bytes = await withWorkspace(async (ws) => {
      await ws.writeFileBytes("/a", noise(3 * MiB));
      return backupBytes(ws);
    });
    await withWorkspace(
      { r2: false, limits: kind === "limit" ? { maxDatabaseBytes: 2 * MiB } : {} },
      async (ws, rig) => {
        if (kind !== "limit") rig.state.storage.sql.setMaxPageCountForTest(500);
        await expect(restoreBackup(ws, streamOfBytes(bytes))).rejects.toMatchObject({ code: "ENOSPC" });
        await expectNothingIn(ws, rig);
        await ws.writeFileBytes("/a", noise(MiB));
      },
    );
  },
);

test("history beyond the target's bound is dropped, and its totals are right", async () => {
  const { bytes } = await furnished();
  const options = { ...OPTIONS, history: { ...HISTORY, maxBytes: 0 }, limits: { maxTotalBytes: 10_000 } };
  await withWorkspace(options, async (ws, rig) => {
    await restoreBackup(ws, streamOfBytes(bytes));
    expect([await ws.trash.list(), (await ws.history.list("/docs/会议.md")).length]).toEqual([[], 1]);
    await expectSound(ws, rig);
  });
});

test("the target's scanner sees files, history and forks, and can refuse the restore", async () => {
  const { bytes } = await furnished();
  for (const banned of ["in the trash", "zero", "tail", undefined]) {
    const paths = new Set();
    const scanner = async (content, { path }) => {
      paths.add(path);
      if (decodeUtf8(await collectBytes(chunksOf(content), "")).includes(banned)) throw new Error("infected");
    };
    await withWorkspace({ ...OPTIONS, scanner }, async (ws, rig) => {
      const restore = restoreBackup(ws, streamOfBytes(bytes));
      if (!banned) return restore.then(() => expect(paths).toContain("/docs/会议.md"));
      await expect(restore).rejects.toThrow(/^EACCES: .*infected/);
      await expectNothingIn(ws, rig);
    });
  }
});

test("stamps go on from above the backup's, though its clock was ahead", async () => {
  const ahead = (Date.now() + 2000) * 1000;
  const change = replacing(/("name":"empty".*?"version":)\d+/, `$1${ahead}`);
  const bytes = await rewritten((await furnished()).bytes, change, { stamp: ahead + 1 });
  await withWorkspace(OPTIONS, async (ws, rig) => {
    await restoreBackup(ws, streamOfBytes(bytes));
    // What a restarted object goes on from.
    expect(rig.sql.exec(`SELECT max(clock) AS clock FROM ${table("journal")}`).one().clock).toBeGreaterThan(ahead);
    await ws.writeFile("/new", "x");
    expect(Number.parseInt((await ws.stat("/new")).version, 36)).toBeGreaterThan(ahead);
  });
});

test("a cursor from before the backup goes on, and any other resets", () =>
  withWorkspace(async (ws, rig) => {
    const copy = rig.open({ namespace: "copy" });
    const cursorOf = async (fs) => (await fs.changes()).cursor;
    const [ofTarget, early] = [await cursorOf(copy), await cursorOf(ws)];
    await ws.writeFile("/a", "");
    const stream = await backup(ws);
    await ws.writeFile("/lost", "");
    const late = await cursorOf(ws);
    await restoreBackup(copy, stream);
    await copy.writeFile("/b", "");
    for (const since of [ofTarget, late]) expect((await copy.changes({ since })).reset).toBe(true);
    expect(await copy.changes({ since: early })).toMatchObject({
      reset: false,
      changes: [{ path: "/a" }, { path: "/b" }],
    });
  }));

test("download links and the revisions of deleted forks carry over, and locks do not", () =>
  withWorkspace(async (ws, rig) => {
    await ws.writeFile("/a", "shared");
    await ws.view({ actor: "someone" }).locks.acquire("/a");
    const { id } = await createLinks(ws).create("/a");
    await (await ws.forks.create("f")).writeFile("/b", "");
    const [{ rev }] = await ws.forks.list();
    await ws.forks.delete("f");
    const copy = rig.open({ namespace: "copy" });
    await restoreBackup(copy, await backup(ws));

    const routes = createFileRoutes({ open: () => null, links: createLinks(copy) });
    expect(await (await routes(new Request(`http://host/workspace/v1/links/${id}`))).text()).toBe("shared");
    expect(await copy.locks.list()).toEqual([]);
    await copy.forks.create("f");
    expect((await copy.forks.list())[0].rev).toBeGreaterThan(rev);
  }));
