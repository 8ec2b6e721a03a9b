import assert from "node:assert/strict";
import { streamOf } from "../fs/streams.ts";
import { type Case, drain, fails, holds, infoOf, sameBytes, sampleBytes } from "./case.ts";

export const WRITES: Case[] = [
  {
    name: "a write creates parents, and replaces the whole content",
    async check(fs) {
      await fs.writeFile("x/y/a", "a long text");
      await fs.writeFile("/x/y/a", "short");
      await holds(fs, { "/x/y/a": "short" });
    },
  },
  {
    name: "a write stores just the bytes of a view, and leaves the caller's buffer alone",
    async check(fs) {
      const bytes = sampleBytes(10);
      await fs.writeFileBytes("/view", bytes.subarray(2, 5));
      await fs.writeFileBytes("/buffer", bytes.buffer as ArrayBuffer);
      sameBytes(bytes, sampleBytes(10));
      bytes.fill(0);
      sameBytes(await fs.readFileBytes("/view"), sampleBytes(10).slice(2, 5));
      sameBytes(await fs.readFileBytes("/buffer"), sampleBytes(10));
    },
  },
  {
    name: "a stream of unknown length, larger than a database row, is stored whole",
    async check(fs) {
      const bytes = sampleBytes(2_100_000);
      await fs.writeFileStream(
        "/big",
        streamOf([bytes.slice(0, 7), bytes.slice(7, 1_200_000), bytes.slice(1_200_000)]),
      );
      assert.equal((await infoOf(fs, "/big")).size, bytes.length);
      sameBytes(await drain(await fs.readFileStream("/big")), bytes);
      sameBytes(await fs.readFileBytes("/big", { offset: 999_000, length: 60_000 }), bytes.slice(999_000, 1_059_000));
    },
  },
  {
    name: "an empty stream makes an empty file",
    async check(fs) {
      await fs.writeFileStream("/a", streamOf([]));
      await holds(fs, { "/a": "" });
    },
  },
  {
    name: "a stream that fails leaves the old file",
    given: { "/a": "old" },
    async check(fs) {
      function* broken() {
        yield sampleBytes(100);
        throw new Error("the source broke");
      }
      await assert.rejects(fs.writeFileStream("/a", streamOf(broken())));
      await holds(fs, { "/a": "old" });
    },
  },
  {
    name: "an open stream gives the version that it started with",
    given: { "/a": sampleBytes(5000) },
    async check(fs) {
      const stream = await fs.readFileStream("/a");
      await fs.writeFile("/a", "new");
      sameBytes(await drain(stream), sampleBytes(5000));
    },
  },
  {
    name: "an append creates the file, and leaves earlier bytes that are not UTF-8",
    async check(fs) {
      await fs.appendFile("/dir/log", Uint8Array.of(0xe9, 0xff));
      await fs.appendFile("/dir/log", "é");
      await fs.appendFile("/dir/log", "");
      sameBytes(await fs.readFileBytes("/dir/log"), Uint8Array.of(0xe9, 0xff, 0xc3, 0xa9));
    },
  },
  {
    name: "parallel appends all land, each whole",
    async check(fs) {
      const lines = Array.from({ length: 8 }, (_, i) => `line ${i}`);
      await Promise.all(lines.map((line) => fs.appendFile("/log", `${line}\n`)));
      assert.deepEqual((await fs.readFile("/log"))?.trimEnd().split("\n").sort(), lines);
    },
  },
  {
    name: "a write onto a directory is EISDIR, and below a file ENOTDIR",
    given: { "/dir/a": "x" },
    async check(fs) {
      for (const call of ["writeFile", "appendFile"] as const) {
        await fails(fs[call]("/dir", "y"), "EISDIR", "/dir");
        await fails(fs[call]("/", "y"), "EISDIR");
        await fails(fs[call]("/dir/a/b", "y"), "ENOTDIR");
        await fails(fs[call]("/dir/a/b/c", "y"), "ENOTDIR");
        await fails(fs[call]("/a\0", "y"), "EINVAL");
      }
      await holds(fs, { "/dir/a": "x" });
    },
  },
  {
    name: "overwrite: false writes only a new file",
    async check(fs) {
      await fs.writeFile("/a", "first", { overwrite: false });
      await fails(fs.writeFile("/a", "second", { overwrite: false }), "EEXIST", "/a");
      await holds(fs, { "/a": "first" });
    },
  },
  {
    name: "the version differs after every write, however quick",
    async check(fs) {
      const versions = new Set<string>();
      for (const text of ["0", "1", "0", "0"]) {
        await fs.writeFile("/a", text);
        versions.add((await infoOf(fs, "/a")).version);
      }
      await fs.deleteFile("/a");
      await fs.writeFile("/a", "0");
      assert.equal(versions.add((await infoOf(fs, "/a")).version).size, 5);
    },
  },
  {
    name: "ifVersion admits the current version, and null only a missing file",
    async check(fs) {
      await fs.writeFile("/a", "1", { ifVersion: null });
      const ifVersion = (await infoOf(fs, "/a")).version;
      await fs.writeFile("/a", "2", { ifVersion });
      await fails(fs.writeFile("/a", "3", { ifVersion }), "ESTALE", "/a");
      await fails(fs.appendFile("/a", "3", { ifVersion }), "ESTALE");
      await fails(fs.rm("/a", { ifVersion }), "ESTALE");
      await fails(fs.writeFile("/a", "3", { ifVersion: null }), "ESTALE");
      await fails(fs.writeFile("/dir/none", "3", { ifVersion }), "ESTALE");
      await holds(fs, { "/a": "2" });
    },
  },
  {
    name: "of parallel writes from one version, exactly one lands",
    given: { "/a": "old" },
    async check(fs) {
      const ifVersion = (await infoOf(fs, "/a")).version;
      const results = await Promise.allSettled(["0", "1", "2"].map((text) => fs.writeFile("/a", text, { ifVersion })));
      const landed = results.flatMap(({ status }, i) => (status === "fulfilled" ? [String(i)] : []));
      assert.deepEqual(landed, [await fs.readFile("/a")]);
    },
  },
  {
    name: "the MIME type is the one given, or else follows the extension, or else the content",
    needs: ["metadata"],
    given: { "/text": "x", "/bytes": sampleBytes(1), "/a.png": sampleBytes(1), "/a.ts": "x" },
    async check(fs) {
      await fs.writeFile("/short.txt", "x", "text/x-short");
      await fs.writeFile("/long.txt", "x", { mimeType: "text/x-long" });
      const types = Object.fromEntries((await fs.readDir()).map(({ name, mimeType }) => [name, mimeType]));
      assert.deepEqual(
        [types["short.txt"], types["long.txt"], types["a.png"], types.text, types.bytes],
        ["text/x-short", "text/x-long", "image/png", "text/plain", "application/octet-stream"],
      );
      assert.match(types["a.ts"] ?? "", /^text\//);
    },
  },
  {
    name: "metadata survives an overwrite, a copy and a move, until it is replaced",
    needs: ["metadata"],
    async check(fs) {
      const metadata = { owner: "é", tags: [1, null, { deep: true }] };
      await fs.writeFile("/a", "1", { metadata });
      await fs.writeFile("/a", "2");
      await fs.cp("/a", "/b");
      await fs.mv("/b", "/c");
      assert.deepEqual((await infoOf(fs, "/c")).metadata, metadata);
      await fs.writeFile("/c", "3", { metadata: {} });
      assert.deepEqual((await infoOf(fs, "/c")).metadata ?? {}, {});
      assert.deepEqual((await infoOf(fs, "/a")).metadata, metadata);
    },
  },
  {
    name: "modes default to 644 and 755, and survive an edit and a copy",
    needs: ["modes"],
    given: { "/dir/a": "1" },
    async check(fs) {
      const before = await infoOf(fs, "/dir/a");
      assert.deepEqual([before.mode, (await infoOf(fs, "/dir")).mode], [0o644, 0o755]);
      await fs.chmod("/dir/a", 0o755);
      assert.notEqual((await infoOf(fs, "/dir/a")).version, before.version);
      await fs.writeFile("/dir/a", "2");
      await fs.appendFile("/dir/a", "3");
      await fs.cp("/dir/a", "/copy");
      await fs.writeFile("/private", "", { mode: 0o600 });
      await fs.mkdir("/closed", { mode: 0o700 });
      const modes = (await fs.glob("**")).map(({ mode }) => mode);
      assert.deepEqual(modes, [0o700, 0o755, 0o755, 0o755, 0o600]);
      await fails(fs.chmod("/none", 0o644), "ENOENT", "/none");
      await fails(fs.chmod("/copy", -1), "EINVAL");
    },
  },
  {
    name: "utimes sets the modification time, which the next write moves on",
    needs: ["times"],
    async check(fs) {
      await fs.writeFile("/a", "1", { mtime: 1e12 });
      const before = await infoOf(fs, "/a");
      await fs.utimes("/a", new Date(2000));
      const after = await infoOf(fs, "/a");
      assert.deepEqual([before.updatedAt, after.updatedAt], [1e12, 2000]);
      assert.notEqual(after.version, before.version);
      await fs.writeFile("/a", "2");
      assert.ok((await infoOf(fs, "/a")).updatedAt > 1e12);
      await fails(fs.utimes("/none", 0), "ENOENT", "/none");
      await fails(fs.utimes("/a", Number.NaN), "EINVAL");
    },
  },
  {
    name: "a directory's modification time does not follow its entries",
    needs: ["times"],
    given: { "/dir/a": "x" },
    async check(fs) {
      await fs.utimes("/dir", 2000);
      await fs.writeFile("/dir/b", "x");
      await fs.rm("/dir/a");
      assert.equal((await infoOf(fs, "/dir")).updatedAt, 2000);
    },
  },
  {
    name: "an id survives overwrite and move, and is never reused",
    needs: ["ids"],
    given: { "/dir/a": "1" },
    async check(fs) {
      const { id, createdAt } = await infoOf(fs, "/dir/a");
      await fs.writeFile("/dir/a", "2");
      const { version } = await infoOf(fs, "/dir/a");
      await fs.mv("/dir/a", "/dir/b");
      await fs.mv("/dir", "/moved");
      const moved = await infoOf(fs, "/moved/b");
      assert.deepEqual([moved.id, moved.version, moved.createdAt], [id, version, createdAt]);
      assert.equal(await fs.pathOf(id), "/moved/b");
      await fs.cp("/moved/b", "/copy");
      await fs.rm("/moved", { recursive: true });
      await fs.writeFile("/moved/b", "3");
      for (const path of ["/copy", "/moved/b"]) assert.notEqual((await infoOf(fs, path)).id, id);
      assert.equal(await fs.pathOf(id), null);
    },
  },
];
