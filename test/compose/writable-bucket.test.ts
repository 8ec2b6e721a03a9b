import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { bucketFs, mount } from "../../src/index.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { conformanceCases } from "../../src/testing/index.ts";
import { limitedBucket } from "../support/limited-bucket.ts";
import { override } from "../support/limited-storage.ts";
import { Meter } from "../support/meter.ts";
import { withWorkspace } from "../support/workspace.ts";

const MiB = 1024 * 1024;

/** A folder of the bucket, with these objects put there by another program. `faults` replaces calls of the bucket. */
async function seeded(objects = {}, faults = () => ({})) {
  const prefix = crypto.randomUUID();
  const put = (key, ...rest) => env.FILES.put(prefix + key, ...rest);
  const get = (key) => env.FILES.get(prefix + key);
  await Promise.all(Object.entries(objects).map(([key, content]) => put(key, content)));
  const bucket = limitedBucket(env.FILES, new Meter());
  const fs = bucketFs(override(bucket, faults(bucket, put)), { prefix, writable: true });
  const keys = async () => (await env.FILES.list({ prefix })).objects.map(({ key }) => key.slice(prefix.length));
  return { fs, put, get, keys, prefix };
}

/** Calls `before` ahead of the first call of `name`. */
const once = (name, before) => (bucket, put) => {
  let isFirst = true;
  return {
    async [name](...args) {
      if (isFirst) {
        isFirst = false;
        await before(put, () => bucket[name](...args));
      }
      return bucket[name](...args);
    },
  };
};

const large = (size) => new Uint8Array(size).map((_, i) => i % 251);
const digest = async (bytes) => Buffer.from(await crypto.subtle.digest("SHA-256", bytes)).toString("hex");

// A key takes one write a second, so these mostly wait.
describe.concurrent("under R2's limits", () => {
  const lacks = ["symlinks", "modes", "times", "ids", "atomicBatch"];
  for (const { name, run } of conformanceCases({ lacks })) test(name, async () => run((await seeded()).fs));
});

test("a bucket is read-only unless it is said to be writable", async () => {
  await expect(bucketFs(env.FILES, { writable: false }).writeFile("/a", "")).rejects.toThrow(/^EROFS/);
  expect(() => bucketFs(env.FILES, { writable: "false" })).toThrow(/^EINVAL/);
});

test.each([5 * MiB, 10 * MiB + 1])("a file of %i bytes goes up in parts, and moves whole", async (size) => {
  const { fs, get, keys } = await seeded();
  const bytes = large(size);
  await fs.writeFileStream("/a", new Blob([bytes]).stream(), { mimeType: "x/y", ifVersion: null });
  await fs.mv("/a", "/b");
  const object = await get("/b");
  expect([await keys(), object.httpMetadata.contentType]).toEqual([["/b"], "x/y"]);
  expect(await digest(await object.arrayBuffer())).toBe(await digest(bytes));
});

test("a large upload that breaks, or that another writer overtakes, leaves the other file", async () => {
  const { fs, put } = await seeded({ "/a": "old" });
  const endingWith = (end) => {
    const chunks = [new Uint8Array(6 * MiB)];
    const pull = (controller) => (chunks.length > 0 ? controller.enqueue(chunks.pop()) : end(controller));
    return new ReadableStream({ pull }, { highWaterMark: 0 });
  };
  const broken = endingWith(() => Promise.reject(new Error("the source broke")));
  await expect(fs.writeFileStream("/a", broken)).rejects.toThrow("the source broke");
  expect(await fs.readFile("/a")).toBe("old");
  const overtaken = endingWith((controller) => put("/a", "theirs").then(() => controller.close()));
  const ifVersion = (await fs.stat("/a")).version;
  await expect(fs.writeFileStream("/a", overtaken, { ifVersion })).rejects.toThrow(/^ESTALE/);
  expect(await fs.readFile("/a")).toBe("theirs");
});

describe("when another program writes at the last moment", () => {
  const racing = once("put", (put) => put("/a", "theirs"));

  test("a conditional write is refused", async () => {
    const { fs } = await seeded({ "/a": "old" }, racing);
    const ifVersion = (await fs.stat("/a")).version;
    await expect(fs.writeFile("/a", "ours", { ifVersion })).rejects.toThrow(/^ESTALE/);
    const fresh = await seeded({}, racing);
    await expect(fresh.fs.writeFile("/a", "ours", { overwrite: false })).rejects.toThrow(/^EEXIST/);
    expect([await fs.readFile("/a"), await fresh.fs.readFile("/a")]).toEqual(["theirs", "theirs"]);
  });

  test("an append goes after its change", async () => {
    const { fs } = await seeded({ "/a": "old" }, racing);
    await fs.appendFile("/a", "+ours");
    expect(await fs.readFile("/a")).toBe("theirs+ours");
  });

  test("a move keeps the changed source", async () => {
    const { fs } = await seeded({ "/a": "old" }, racing);
    await expect(fs.mv("/a", "/b")).rejects.toThrow(/^ESTALE.*the source was kept/);
    expect([await fs.readFile("/a"), await fs.readFile("/b")]).toEqual(["theirs", "old"]);
  });
});

test("an append that R2 stored, but reported as failed, is made once", async () => {
  const lostReply = once("put", (_, call) => call().then(() => Promise.reject(new Error("put: internal (10001)"))));
  const { fs } = await seeded({ "/a": "1" }, lostReply);
  await fs.appendFile("/a", "2");
  expect(await fs.readFile("/a")).toBe("12");
});

test.each(["mv", "cp"])("%s loses no file, whichever request to R2 fails", async (op) => {
  const files = { "/d/a": "a", "/d/sub/b": "b" };
  for (let failing = 1, hasFailed = true; hasFailed; failing++) {
    let left = failing;
    const counted = (bucket, name) => [
      name,
      (...args) => (--left === 0 ? Promise.reject(new Error("down")) : bucket[name](...args)),
    ];
    const faults = (bucket) => Object.fromEntries(["get", "put", "delete"].map((name) => counted(bucket, name)));
    const { fs, get } = await seeded(files, faults);
    const error = await fs[op]("/d", "/e", { recursive: true }).catch((error) => error);
    hasFailed = left <= 0;
    expect(error?.code).toBe(hasFailed ? "EIO" : undefined);
    for (const [key, text] of Object.entries(files)) {
      const [source, copy] = [await get(key), await get(key.replace("/d", "/e"))];
      const kept = op === "cp" && hasFailed ? source : (copy ?? (hasFailed && source));
      expect(await kept.text()).toBe(text);
    }
  }
});

test("a move takes an object's headers, and keys that no path spells", async () => {
  const { fs, put, get, keys } = await seeded({ "/d/x//y": "", "/d-other": "" });
  const headers = { httpMetadata: { cacheControl: "no-store", contentEncoding: "br" }, customMetadata: { n: "1" } };
  await put("/d/a", "a", headers);
  await fs.mv("/d", "/e");
  expect(await keys()).toEqual(["/d-other", "/e/a", "/e/x//y"]);
  expect(await get("/e/a")).toMatchObject(headers);
  await expect(fs.rm("/e", { recursive: true })).rejects.toThrow(/^ENOTEMPTY.*x\/\/y/);
});

test("a directory that another program made outlives its last file", async () => {
  const { fs, keys } = await seeded({ "/d/e/a": "", "/f/a": "" });
  await fs.rm("/d/e", { recursive: true });
  await fs.mv("/f/a", "/a");
  expect(await keys()).toEqual(["/a", "/d/", "/f/"]);
});

test("what R2 cannot hold is refused before anything is moved", async () => {
  const { fs, keys } = await seeded({ "/d/a": "", [`/d/${"n".repeat(900)}`]: "" });
  await expect(fs.mv("/d", `/${"m".repeat(200)}`)).rejects.toThrow(/^ENAMETOOLONG/);
  await expect(fs.writeFile("/b", "", { metadata: { a: "é".repeat(5000) } })).rejects.toThrow(/^EFBIG/);
  expect(await keys()).toHaveLength(2);
});

test("a batch checks its versions first, and says so if it stops halfway", async () => {
  const { fs, keys } = await seeded({ "/a": "" });
  const write = { op: "write", path: "/b", content: "" };
  await expect(fs.batch([write, { op: "rm", path: "/a", ifVersion: "other" }])).rejects.toThrow(/^ESTALE/);
  expect(await keys()).toEqual(["/a"]);
  await expect(fs.batch([write, { op: "rm", path: "/none" }])).rejects.toThrow(/^ENOENT.*stopped after 1 of/);
  expect(await keys()).toEqual(["/a", "/b"]);
});

test("the shell moves a tree between a workspace and a mounted bucket", () =>
  withWorkspace(async (ws) => {
    const { fs, get } = await seeded();
    await ws.writeFile("/site/css/a.css", "a");
    const script =
      "mv /site /r2/site && echo b > /r2/b && sed -i s/b/c/ /r2/b && cp -r /r2/site /back && rm -r /r2/site";
    const result = await bashExecutor(mount({ "/": ws, "/r2": fs })).executeCommand(script);
    expect(result).toMatchObject({ exitCode: 0, stderr: "" });
    expect([await ws.readFile("/back/css/a.css"), await (await get("/b")).text()]).toEqual(["a", "c\n"]);
  }));
