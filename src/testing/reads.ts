import assert from "node:assert/strict";
import { LIMITS } from "../fs/limits.ts";
import { streamOf } from "../fs/streams.ts";
import { type Case, drain, fails, holds, infoOf, lists, sameBytes, sampleBytes } from "./case.ts";

const TEXT = "\uFEFFé あ 😀\r\nsecond\0\n";
const ODD_NAMES = [" a ", "%41_", "'\";--", "A", "[id]", "__proto__", "a", "a\\b", "e\u0301", "é", "会议 #1?.txt"];

export const READS: Case[] = [
  {
    name: "text is read back exactly, with its byte-order mark and line endings",
    given: { "/a.txt": TEXT },
    async check(fs) {
      assert.equal(await fs.readFile("/a.txt"), TEXT);
      assert.equal((await infoOf(fs, "/a.txt")).size, new TextEncoder().encode(TEXT).length);
    },
  },
  {
    name: "bytes are read back exactly, in a buffer that the caller owns",
    given: { "/a.bin": sampleBytes(600) },
    async check(fs) {
      (await fs.readFileBytes("/a.bin"))?.fill(0);
      sameBytes(await drain(await fs.readFileStream("/a.bin")), sampleBytes(600));
      sameBytes(await fs.readFileBytes("/a.bin"), sampleBytes(600));
    },
  },
  {
    name: "an empty file is not a missing one",
    given: { "/empty": "" },
    async check(fs) {
      assert.equal(await fs.readFile("/empty"), "");
      sameBytes(await fs.readFileBytes("/empty"), new Uint8Array());
      sameBytes(await drain(await fs.readFileStream("/empty")), new Uint8Array());
      assert.equal(await fs.fileExists("/empty"), true);
    },
  },
  {
    name: "a range is clamped to the file",
    given: { "/a": sampleBytes(100) },
    async check(fs) {
      for (const [range, start, end] of [
        [{ offset: 10, length: 5 }, 10, 15],
        [{ offset: 97 }, 97, 100],
        [{ length: 3 }, 0, 3],
        [{ offset: 90, length: 50 }, 90, 100],
        [{ offset: 5, length: 0 }, 0, 0],
        [{ offset: 100 }, 0, 0],
        [{ offset: 500, length: 1 }, 0, 0],
      ] as const) {
        const expected = sampleBytes(100).slice(start, end);
        sameBytes(await fs.readFileBytes("/a", range), expected);
        sameBytes(await drain(await fs.readFileStream("/a", range)), expected);
      }
    },
  },
  {
    name: "a negative or fractional range or page is EINVAL",
    given: { "/a": "abc" },
    async check(fs) {
      await fails(fs.readFileBytes("/a", { offset: -1 }), "EINVAL");
      await fails(fs.readFileStream("/a", { length: 1.5 }), "EINVAL");
      await fails(fs.readDir("/", { limit: -1 }), "EINVAL");
    },
  },
  {
    name: "reading what is missing, or below a file, gives nothing",
    given: { "/file": "x" },
    async check(fs) {
      for (const path of ["/none", "/none/deeper", "/file/below", "/fil"]) {
        for (const call of ["readFile", "readFileBytes", "readFileStream", "stat", "lstat"] as const) {
          assert.equal(await fs[call](path), null, `${call}(${path})`);
        }
        assert.deepEqual([await fs.exists(path), await fs.fileExists(path)], [false, false]);
        await lists(fs.readDir(path), []);
      }
    },
  },
  {
    name: "a call that must give a string fails with ENOENT on a missing path",
    given: { "/a": "x" },
    async check(fs) {
      for (const call of ["checksum", "realpath", "readlink"] as const)
        await fails(fs[call]("none"), "ENOENT", "/none");
      await fails(fs.diff("/a", "/none"), "ENOENT", "/none");
      await fails(fs.diff("/none", "/a"), "ENOENT", "/none");
      await fails(fs.diffContent("/none", "x"), "ENOENT", "/none");
    },
  },
  {
    name: "reading the wrong type of entry is an error",
    given: { "/dir/a": "x" },
    async check(fs) {
      for (const call of ["readFile", "readFileBytes", "readFileStream", "checksum"] as const) {
        await fails(fs[call]("/dir"), "EISDIR", "/dir");
      }
      await fails(fs.readDir("/dir/a"), "ENOTDIR", "/dir/a");
      await fails(fs.readlink("/dir/a"), "EINVAL", "/dir/a");
    },
  },
  {
    name: "the root is a directory, even when empty",
    async check(fs) {
      const { path, type } = await infoOf(fs, "/");
      assert.deepEqual([path, type], ["/", "directory"]);
      await lists(fs.readDir(), []);
    },
  },
  {
    name: "stat, readDir and glob describe an entry alike",
    given: { "/dir/a.json": "{}" },
    async check(fs) {
      const file = await infoOf(fs, "/dir/a.json");
      assert.deepEqual([file.name, file.type, file.size, file.mimeType], ["a.json", "file", 2, "application/json"]);
      assert.ok(file.createdAt > 1e12 && file.updatedAt > 1e12, "times are in milliseconds");
      assert.deepEqual([typeof file.id, typeof file.version, typeof file.mode], ["string", "string", "number"]);
      for (const same of [await fs.stat(file.path), (await fs.readDir("/dir"))[0], (await fs.glob("/dir/*"))[0]]) {
        for (const [key, value] of Object.entries(same ?? assert.fail("the file is not listed"))) {
          assert.deepEqual(value, Reflect.get(file, key), key);
        }
      }
      const dir = await infoOf(fs, "/dir");
      assert.deepEqual([dir.name, dir.type, dir.size], ["dir", "directory", 0]);
      assert.deepEqual([await fs.exists("/dir"), await fs.fileExists("/dir")], [true, false]);
    },
  },
  {
    name: "paths are normalised lexically, and .. stops at the root",
    given: { "/dir/a": "x" },
    async check(fs) {
      for (const path of ["dir/a", "//dir///a", "/./dir/a/", "/none/../dir/a", "../../dir/a"]) {
        assert.equal(await fs.readFile(path), "x", path);
        assert.equal((await infoOf(fs, path)).path, "/dir/a");
        assert.equal(await fs.realpath(path), "/dir/a");
      }
    },
  },
  {
    name: "a path with a NUL, or one too long, is refused",
    async check(fs) {
      await fails(fs.readFile("/a\0b"), "EINVAL");
      await fails(fs.stat("/a".repeat(LIMITS.pathLength)), "ENAMETOOLONG");
    },
  },
  {
    name: "names are exact, whatever characters they hold",
    given: Object.fromEntries(ODD_NAMES.map((name) => [`/${name}`, name])),
    check: (fs) => holds(fs, Object.fromEntries(ODD_NAMES.map((name) => [`/${name}`, name]))),
  },
  {
    name: "readDir gives directories, then files, each in code point order, and pages",
    given: { "/b": "", "/z/x": "", "/😀": "", "/\uFF21": "", "/B": "", "/c/x": "", "/c-d/x": "" },
    async check(fs) {
      await lists(fs.readDir(), ["/c", "/c-d", "/z", "/B", "/b", "/\uFF21", "/😀"]);
      await lists(fs.readDir("/", { limit: 2, offset: 2 }), ["/z", "/B"]);
      await lists(fs.readDir("/", { offset: 6 }), ["/😀"]);
      await lists(fs.readDir("/", { limit: 0 }), []);
      await lists(fs.readDir("c/"), ["/c/x"]);
    },
  },
  {
    name: "readDir goes on after an entry, whether or not that entry exists",
    given: { "/b": "", "/z/x": "", "/😀": "", "/\uFF21": "", "/B": "", "/c/x": "" },
    async check(fs) {
      const [, last] = await fs.readDir("/", { limit: 2 });
      await lists(fs.readDir("/", { after: last, limit: 2 }), ["/B", "/b"]);
      await lists(fs.readDir("/", { after: { type: "directory", name: "d" }, limit: 2 }), ["/z", "/B"]);
      await lists(fs.readDir("/", { after: { type: "directory", name: "c" }, offset: 2, limit: 1 }), ["/b"]);
      await lists(fs.readDir("/", { after: { type: "file", name: "\uFF21" } }), ["/😀"]);
      await lists(fs.readDir("/", { after: { type: "symlink", name: "a" } }), []);
      await fails(fs.readDir("/", { after: "b" as never }), "EINVAL");
    },
  },
  {
    name: "an empty directory exists",
    given: { "/empty": null },
    check: (fs) => holds(fs, { "/empty": null }),
  },
  {
    name: "checksum is the SHA-256 in hex",
    given: { "/abc": "abc", "/empty": "" },
    async check(fs) {
      assert.equal(await fs.checksum("/abc"), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
      assert.equal(await fs.checksum("/empty"), "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855");
    },
  },
  {
    name: "pathOf finds an entry by its id",
    needs: ["ids"],
    given: { "/dir/a": "x", "/dir/b": "x" },
    async check(fs) {
      for (const path of ["/dir", "/dir/a", "/dir/b"]) assert.equal(await fs.pathOf((await infoOf(fs, path)).id), path);
      assert.equal(await fs.pathOf("no such id"), null);
    },
  },
  {
    name: "getWorkspaceInfo counts files, directories with the root, and bytes",
    given: { "/a": "é", "/x/y/b": "abc" },
    async check(fs) {
      const { fileCount, directoryCount, symlinkCount, totalBytes } = await fs.getWorkspaceInfo();
      assert.deepEqual([fileCount, directoryCount, symlinkCount, totalBytes], [2, 3, 0, 5]);
    },
  },
];

export const REFUSES_WRITES: Case = {
  name: "every change is EROFS",
  given: { "/a": "x" },
  async check(fs) {
    await fails(fs.writeFile("/a", "y"), "EROFS");
    await fails(fs.writeFileBytes("/b", sampleBytes(1)), "EROFS");
    await fails(fs.writeFileStream("/b", streamOf([sampleBytes(1)])), "EROFS");
    await fails(fs.appendFile("/a", "y"), "EROFS");
    await fails(fs.deleteFile("/a"), "EROFS");
    await fails(fs.mkdir("/b"), "EROFS");
    await fails(fs.rm("/a"), "EROFS");
    await fails(fs.cp("/a", "/b"), "EROFS");
    await fails(fs.mv("/a", "/b"), "EROFS");
    await fails(fs.symlink("a", "/b"), "EROFS");
    await fails(fs.chmod("/a", 0o600), "EROFS");
    await fails(fs.utimes("/a", 0), "EROFS");
    await fails(fs.batch([{ op: "rm", path: "/a" }]), "EROFS");
    await holds(fs, { "/a": "x" });
  },
};
