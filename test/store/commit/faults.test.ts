import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { MiB } from "../../../src/fs/limits.ts";
import { DAY, expectSound, failEveryStep, type Scenario, treeOf } from "../../support/every-step.ts";
import { HOST_FORMS } from "../../support/hosts.ts";
import { override } from "../../support/limited-storage.ts";
import { withWorkspace } from "../../support/workspace.ts";

const R2 = { inlineThreshold: 100 };
const NO_R2 = { r2: false };
const large = (letter) => letter.repeat(150);
const streamOf = (size) => ReadableStream.from([new Uint8Array(size).fill(7)]);
const write = (path, content) => ({ op: "write", path, content });
const holding = (files) => (ws) => ws.batch(Object.entries(files).map(([path, content]) => write(path, content)));

/** Enough for a file of megabytes, whose bytes the deep check reads anyway. */
const sizeOfFile = async (ws) => (await ws.stat("/f")).size;

async function tree(ws) {
  await holding({ "/d/a": "a", "/d/b": "b", "/d/sub/c": "c", "/e/a": "other", "/e/z": "z" })(ws);
  await ws.cp("/d/b", "/shared");
}
const onTree = (act) => ({ options: NO_R2, arrange: tree, act });

/** `reaches` names a step without which the scenario would miss its point. */
const SCENARIOS: Record<string, Scenario & { reaches?: RegExp }> = {
  "the first open": { options: NO_R2, act: (ws) => ws.writeFile("/f", "new"), reaches: /CREATE TABLE/ },
  "a small write": onTree((ws) => ws.writeFile("/new/f", "new")),
  "an overwrite": onTree((ws) => ws.writeFile("/d/a", "new")),
  "an overwrite of shared content": onTree((ws) => ws.writeFile("/d/b", "new")),
  "an inline append": onTree((ws) => ws.appendFile("/d/a", "more")),
  mkdir: onTree((ws) => ws.mkdir("/x/y", { recursive: true })),
  "rm of a tree": onTree((ws) => ws.rm("/d", { recursive: true })),
  cp: onTree((ws) => ws.cp("/d", "/copy", { recursive: true })),
  "a cp that merges": onTree((ws) => ws.cp("/d", "/e", { recursive: true })),
  "mv over a file": onTree((ws) => ws.mv("/d/a", "/e/a")),
  symlink: onTree((ws) => ws.symlink("/d/a", "/link")),
  chmod: onTree((ws) => ws.chmod("/d/a", 0o600)),
  "a batch": onTree((ws) =>
    ws.batch([
      write("/d/a", "new"),
      { op: "append", path: "/d/b", content: "more" },
      { op: "mv", src: "/d", dest: "/moved" },
      { op: "rm", path: "/e", recursive: true },
    ]),
  ),
  "a write to a full journal": {
    ...onTree((ws) => ws.writeFile("/d/a", "new")),
    options: { ...NO_R2, audit: { maxCommits: 1 } },
  },
  "a chunked stream without a bucket": {
    options: NO_R2,
    arrange: holding({ "/f": "old" }),
    act: (ws) => ws.writeFileStream("/f", streamOf(8 * MiB + 1)),
    observe: sizeOfFile,
    reaches: /'staged'/,
  },
  "a put over an R2 file": {
    options: R2,
    arrange: holding({ "/f": large("o") }),
    act: (ws) => ws.writeFile("/f", large("n")),
    reaches: /^delete$/,
  },
  "a multipart stream": {
    arrange: holding({ "/f": "old" }),
    act: (ws) => ws.writeFileStream("/f", streamOf(5 * MiB + 1)),
    observe: sizeOfFile,
    reaches: /^complete$/,
  },
  "an append that crosses to R2": {
    options: R2,
    arrange: holding({ "/f": "o".repeat(90) }),
    act: (ws) => ws.appendFile("/f", "n".repeat(20)),
    reaches: /^put$/,
  },
  "an append to an R2 file": {
    options: R2,
    arrange: holding({ "/f": large("o") }),
    act: (ws) => ws.appendFile("/f", large("n")),
    reaches: /^put$/,
  },
  maintain: {
    options: R2,
    async arrange(ws, { meter }) {
      await ws.writeFile("/f", "o".repeat(90));
      meter.fail({ kind: "r2", times: Infinity, when: "after" });
      await ws.appendFile("/f", "n".repeat(20));
      meter.heal();
    },
    act: (ws) => ws.maintain(),
    reaches: /^delete$/,
  },
  destroy: {
    options: R2,
    arrange: holding({ "/f": large("o"), "/g": "small" }),
    act: (ws) => ws.destroy(),
    mayFailLate: true,
    reaches: /DROP TABLE/,
  },
};

/** Every other form of host differs from one of these two only in how a statement reaches it. */
const scenariosOn = (host) =>
  ["storage", "bare sql"].includes(host) ? Object.keys(SCENARIOS) : ["an overwrite", "rm of a tree", "a batch"];

describe.each(HOST_FORMS)("on %s", (host) => {
  test.each(scenariosOn(host))("%s leaves the old state or the new, whichever step fails", async (name) => {
    const steps = await failEveryStep(host, SCENARIOS[name]);
    expect(steps.map((step) => step.name)).toContainEqual(expect.stringMatching(SCENARIOS[name].reaches ?? /entries/));
  });
});

test.each([
  ["put", 150, R2, "put"],
  ["multipart upload", 5 * MiB + 1, {}, "uploadPart"],
  ["completed multipart upload", 5 * MiB + 1, {}, "complete"],
])("an object that is aborted in a %s keeps the old file and leaks nothing", async (_, size, more, method) => {
  const name = crypto.randomUUID();
  const aborted = withWorkspace({ name, ...more }, async (ws, rig) => {
    await ws.writeFile("/f", "old");
    await rig.state.storage.sync();
    const fatal = (target) =>
      override(target, {
        [method]: (...args) => target[method](...args).then(() => rig.state.abort("pulled the plug")),
      });
    const createMultipartUpload = async (key) => fatal(await rig.bucket.createMultipartUpload(key));
    const r2 = override(fatal(rig.bucket), { createMultipartUpload });
    await rig.reopen({ r2 }).writeFileStream("/f", streamOf(size));
  });
  await expect(aborted).rejects.toThrow("pulled the plug");
  await withWorkspace({ name, ...more }, async (ws, rig) => {
    expect(await ws.readFile("/f")).toBe("old");
    expect(await rig.objects()).toHaveLength(method === "uploadPart" ? 0 : 1);
    await expectSound(ws, rig);
    expect(rig.meter.counts.r2.abort).toBe(method === "put" ? undefined : 1);
  });
});

test.each([
  ["put", 10001, 150],
  ["get", 10043, 150],
  ["delete", 10058, 150],
  ["createMultipartUpload", 10043, 5 * MiB],
  ["uploadPart", 10054, 5 * MiB],
  ["complete", 10001, 5 * MiB],
])("%s is retried after error %i, though it took effect", (method, code, size) =>
  withWorkspace(R2, async (ws, rig) => {
    await ws.writeFile("/f", large("o"));
    rig.meter.fail({ match: new RegExp(`^${method}$`), when: "after", message: `Try again. (${code})` });
    await ws.writeFileStream("/f", streamOf(size));
    expect(await ws.readFileBytes("/f", { offset: size - 1 })).toEqual(Uint8Array.of(7));
    expect(rig.meter.failed).toHaveLength(1);
    expect(await rig.objects()).toHaveLength(1);
    await expectSound(ws, rig);
  }),
);

test("a download that breaks many times completes, so long as it advances", () =>
  withWorkspace(R2, async (ws, rig) => {
    const text = "0123456789".repeat(60);
    await ws.writeFile("/f", text);
    async function* breaking(body) {
      yield (await new Response(body).bytes()).subarray(0, 100);
      throw new Error("Network connection lost.");
    }
    const get = async (...args) => {
      const { size, body } = await rig.bucket.get(...args);
      return { size, body: ReadableStream.from(breaking(body)) };
    };
    expect(await rig.reopen({ r2: override(rig.bucket, { get }) }).readFile("/f")).toBe(text);
  }));

test.each(["storage", "bare sql"])("a commit that lands but reports failure is seen, and not made twice (%s)", (host) =>
  withWorkspace({ host }, async (ws, { meter }) => {
    await ws.writeFile("/log", "a");
    meter.fail({ match: /^INSERT/, when: "after" });
    await expect(ws.appendFile("/log", "b")).rejects.toMatchObject({ code: "EIO" });
    await ws.appendFile("/log", "c");
    expect([await ws.readFile("/log"), await ws.check()]).toEqual(["abc", { problems: [] }]);
  }),
);

test("a small write decides on what another handle has written, not on its own cache", () =>
  withWorkspace(async (ws, rig) => {
    await ws.writeFile("/a", "1");
    const other = rig.reopen();
    await other.appendFile("/a", "2");
    await ws.appendFile("/a", "3");
    await other.rm("/a");
    await ws.writeFile("/a", "4", { overwrite: false });
    await other.locks.acquire("/a");
    await expect(ws.view({ actor: "b" }).writeFile("/a", "5")).rejects.toMatchObject({ code: "EBUSY" });
    expect((await ws.changes({ since: undefined })).cursor).toBe((await other.changes()).cursor);
    expect([await other.readFile("/a"), await ws.check()]).toEqual(["4", { problems: [] }]);
  }));

test("a put that failed and lands after the clean-up is deleted by a later write", () =>
  withWorkspace(R2, async (_, rig) => {
    let [now, land] = [Date.now()];
    const put = async (...args) => {
      land = () => env.FILES.put(...args);
      throw new Error("timed out");
    };
    const ws = rig.reopen({ r2: override(rig.bucket, { put }), now: () => now });
    await expect(ws.writeFile("/f", large("n"))).rejects.toMatchObject({ code: "EIO" });
    await ws.maintain();
    await land();
    expect(await rig.objects()).toHaveLength(1);
    now += DAY;
    await ws.writeFile("/g", "small");
    expect(await rig.objects()).toEqual([]);
  }));

describe("under a warm cache", () => {
  const rolledBack = (rig, work) =>
    expect(rig.state.storage.transaction(() => work().then(() => Promise.reject(new Error("undo"))))).rejects.toThrow(
      "undo",
    );

  test.each(["storage", "bare sql"])("a rollback by the host undoes writes on %s", (host) =>
    withWorkspace({ host, ...R2 }, async (ws, rig) => {
      await tree(ws);
      const before = await treeOf(ws);
      await rolledBack(rig, async () => {
        await ws.writeFile("/d/a", large("n"));
        await ws.rm("/e", { recursive: true });
        await ws.mv("/d", "/moved");
      });
      expect(await treeOf(ws)).toEqual(before);
      await ws.maintain();
      await expectSound(ws, rig);
    }),
  );

  test("retainDeletedMs keeps the R2 file that a rollback brings back", () =>
    withWorkspace({ ...R2, retainDeletedMs: 60_000 }, async (ws, rig) => {
      await ws.writeFile("/f", large("o"));
      await rolledBack(rig, () => ws.rm("/f"));
      expect(await ws.readFile("/f")).toBe(large("o"));
      await expectSound(ws, rig);
    }));

  test("deleteAll leaves an empty workspace that works", () =>
    withWorkspace(async (ws, rig) => {
      await tree(ws);
      await treeOf(ws);
      await rig.state.storage.deleteAll();
      expect(await ws.readFile("/d/a")).toBeNull();
      await ws.writeFile("/d/b", "again");
      expect(Object.keys(await treeOf(ws))).toEqual(["/d", "/d/b"]);
      await expectSound(ws, rig);
    }));
});
