import assert from "node:assert/strict";
import { type Case, fails, holds } from "./case.ts";

const TREE = { "/dir/a": "a", "/dir/sub/b": "b", "/file": "f" };
const recursive = true;

export const TREE_CHANGES: Case[] = [
  {
    name: "mkdir needs the parent and a free name, unless recursive",
    needs: ["emptyDirectories"],
    given: { "/file": "f" },
    async check(fs) {
      await fs.mkdir("/a");
      await fails(fs.mkdir("/a"), "EEXIST", "/a");
      await fails(fs.mkdir("/x/y"), "ENOENT");
      for (const path of ["/b/c/d", "/b/c", "/"]) await fs.mkdir(path, { recursive });
      await fails(fs.mkdir("/file", { recursive }), "EEXIST", "/file");
      await fails(fs.mkdir("/file/x", { recursive }), "ENOTDIR");
      await holds(fs, { "/a": null, "/b/c/d": null, "/file": "f" });
    },
  },
  {
    name: "deleteFile says whether there was a file, and refuses a directory",
    given: { "/a": "x", "/dir/b": "y" },
    async check(fs) {
      assert.deepEqual([await fs.deleteFile("/a"), await fs.deleteFile("/a")], [true, false]);
      await fails(fs.deleteFile("/dir"), "EISDIR", "/dir");
      await holds(fs, { "/dir/b": "y" });
    },
  },
  {
    name: "rm refuses a missing path unless forced, a full directory unless recursive, and the root",
    given: TREE,
    async check(fs) {
      await fails(fs.rm("/none"), "ENOENT", "/none");
      await fs.rm("/none/deeper", { force: true });
      await fails(fs.rm("/dir", { force: true }), "ENOTEMPTY", "/dir");
      await fails(fs.rm("/", { recursive, force: true }), "EPERM");
      await holds(fs, TREE);
    },
  },
  {
    name: "a directory outlives its last entry, and can then be removed",
    given: { "/dir/empty": null, "/dir/a": "x" },
    async check(fs) {
      await fs.rm("/dir/a");
      await fs.rm("/dir/empty");
      await holds(fs, { "/dir": null });
    },
  },
  {
    name: "a recursive rm takes the directory and no look-alike",
    given: { "/a/x/y": "", "/a-extra/x": "", "/%_/x": "", "/ab/x": "", [`/${"n".repeat(60)}/x`]: "" },
    async check(fs) {
      for (const path of ["/a", "/%_", `/${"n".repeat(60)}`]) await fs.rm(path, { recursive });
      await fs.writeFile("/a/new", "");
      await holds(fs, { "/a/new": "", "/a-extra/x": "", "/ab/x": "" });
    },
  },
  {
    name: "a copy has its parents made, and is independent of its source",
    given: { "/a": "1" },
    async check(fs) {
      await fs.cp("/a", "/x/y/b");
      await fs.cp("/a", "/c");
      await fs.appendFile("/x/y/b", "2");
      await fs.appendFile("/a", "3");
      await holds(fs, { "/a": "13", "/c": "1", "/x/y/b": "12" });
      await fs.rm("/a");
      await holds(fs, { "/c": "1", "/x/y/b": "12" });
    },
  },
  {
    name: "a recursive cp merges into the destination",
    given: { ...TREE, "/to/a": "old", "/to/sub/kept": "k" },
    async check(fs) {
      await fs.cp("/dir", "/to", { recursive });
      await holds(fs, { ...TREE, "/to/a": "a", "/to/sub/b": "b", "/to/sub/kept": "k" });
    },
  },
  {
    name: "a refused cp changes nothing",
    given: TREE,
    async check(fs) {
      await fails(fs.cp("/none", "/x/y"), "ENOENT", "/none");
      await fails(fs.cp("/dir", "/x"), "EISDIR");
      await fails(fs.cp("/file", "/dir"), "EISDIR");
      await fails(fs.cp("/dir", "/file", { recursive }), "ENOTDIR");
      await fails(fs.cp("/dir/a", "/file/x"), "ENOTDIR");
      await fails(fs.cp("/file", "/file"), "EINVAL");
      await fails(fs.cp("/dir", "/dir/sub/x", { recursive }), "EINVAL");
      await fails(fs.cp("/file", "/dir/a", { overwrite: false }), "EEXIST");
      await holds(fs, TREE);
    },
  },
  {
    name: "mv takes a whole directory, creates parents and replaces a file",
    given: TREE,
    async check(fs) {
      await fs.mv("/dir", "/dir-2/x");
      await fs.mv("/file", "/dir-2/x/a");
      await holds(fs, { "/dir-2/x/a": "f", "/dir-2/x/sub/b": "b" });
    },
  },
  {
    name: "mv replaces an empty directory with a directory",
    given: { "/from/a": "a", "/to": null },
    async check(fs) {
      await fs.mv("/from", "/to");
      await holds(fs, { "/to/a": "a" });
    },
  },
  {
    name: "mv onto itself does nothing",
    given: TREE,
    async check(fs) {
      await fs.mv("/file", "./file");
      await fs.mv("/dir", "/dir/");
      await holds(fs, TREE);
    },
  },
  {
    name: "a refused mv changes nothing",
    given: { ...TREE, "/full/x": "x" },
    async check(fs) {
      await fails(fs.mv("/none", "/x/y"), "ENOENT", "/none");
      await fails(fs.mv("/dir", "/dir/new/x"), "EINVAL");
      await fails(fs.mv("/dir", "/full"), "ENOTEMPTY");
      await fails(fs.mv("/dir", "/file"), "ENOTDIR");
      await fails(fs.mv("/file", "/dir"), "EISDIR");
      await fails(fs.mv("/file", "/dir/a", { overwrite: false }), "EEXIST");
      await holds(fs, { ...TREE, "/full/x": "x" });
    },
  },
  {
    name: "the totals follow every kind of change",
    given: TREE,
    async check(fs) {
      await fs.cp("/dir", "/copy", { recursive });
      await fs.writeFile("/copy/a", "four");
      await fs.appendFile("/copy/a", "!");
      await fs.mv("/file", "/copy/sub/b");
      await fs.rm("/dir", { recursive });
      const { fileCount, directoryCount, totalBytes } = await fs.getWorkspaceInfo();
      assert.deepEqual([fileCount, directoryCount, totalBytes], [2, 3, 6]);
    },
  },
];
