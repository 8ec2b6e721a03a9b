import assert from "node:assert/strict";
import { LIMITS } from "../fs/limits.ts";
import { type Case, fails, holds, infoOf, lists, type Tree } from "./case.ts";

const LINKS = { "/to-dir": { link: "real" }, "/to-file": { link: "real/a" } };
const LINKED = { "/real/a": "text", ...LINKS };

/** `/n` is a chain of n symlinks that ends at the file `/0`. */
const CHAIN: Tree = { "/0": "end" };
for (let n = 1; n <= LIMITS.symlinkDepth + 1; n++) CHAIN[`/${n}`] = { link: String(n - 1) };

export const LINK_READS: Case[] = [
  {
    name: "stat follows a link, and lstat describes it",
    given: LINKED,
    async check(fs) {
      const [followed, link] = [await fs.stat("/to-file"), await infoOf(fs, "/to-file")];
      assert.deepEqual([followed?.path, followed?.type, followed?.size], ["/to-file", "file", 4]);
      assert.deepEqual([link.type, link.target, link.size], ["symlink", "real/a", 0]);
      assert.deepEqual([await fs.fileExists("/to-file"), await fs.fileExists("/to-dir")], [true, false]);
      assert.equal((await fs.getWorkspaceInfo()).symlinkCount, 2);
    },
  },
  {
    name: "links resolve in every component, a relative one from where it really is",
    given: { ...LINKED, "/x/y/up": { link: "../../to-dir" }, "/short": { link: "x/y" }, "/abs": { link: "/real" } },
    async check(fs) {
      for (const path of ["/to-file", "/to-dir/a", "/short/up/a", "/abs/a"]) {
        assert.equal(await fs.readFile(path), "text", path);
        assert.equal(await fs.realpath(path), "/real/a");
      }
      await lists(fs.readDir("/short/up"), ["/short/up/a"]);
    },
  },
  {
    name: "a dangling link exists, but cannot be read",
    given: { "/a": { link: "none" }, "/z": "" },
    async check(fs) {
      assert.deepEqual([await fs.exists("/a"), await fs.fileExists("/a")], [true, false]);
      assert.deepEqual([await fs.stat("/a"), await fs.readFile("/a"), await fs.readlink("/a")], [null, null, "none"]);
      await fails(fs.realpath("/a"), "ENOENT");
      await lists(fs.readDir(), ["/z", "/a"]);
    },
  },
  {
    name: "links resolve 40 deep, and a longer chain or a loop is ELOOP",
    given: { ...CHAIN, "/loop": { link: "loop" } },
    async check(fs) {
      assert.equal(await fs.readFile(`/${LIMITS.symlinkDepth}`), "end");
      await fails(fs.readFile(`/${LIMITS.symlinkDepth + 1}`), "ELOOP");
      await fails(fs.stat("/loop"), "ELOOP");
    },
  },
  {
    name: "** and search do not follow links",
    given: { ...LINKED, "/real/self": { link: "." } },
    async check(fs) {
      await lists(fs.glob("**"), ["/real", "/real/a", "/real/self", "/to-dir", "/to-file"]);
      await lists(fs.glob("to-dir/a*"), ["/to-dir/a"]);
      assert.equal((await fs.search("text")).matches.length, 1);
    },
  },
];

export const LINK_WRITES: Case[] = [
  {
    name: "symlink keeps its target as given, creates parents and needs a free name",
    needs: ["symlinks"],
    given: { "/file": "f" },
    async check(fs) {
      await fs.symlink("../file", "/dir/link");
      await fails(fs.symlink("other", "/dir/link"), "EEXIST", "/dir/link");
      await fails(fs.symlink("other", "/file"), "EEXIST", "/file");
      await fails(fs.symlink("", "/empty"), "EINVAL");
      await holds(fs, { "/file": "f", "/dir/link": { link: "../file" } });
    },
  },
  {
    name: "a change through a link acts on the real place, and the link stays",
    given: { ...LINKED, "/dangling": { link: "made" } },
    async check(fs) {
      await fs.writeFile("/to-file", "1");
      await fs.appendFile("/to-dir/a", "2");
      await fs.mkdir("/to-dir/sub");
      await fs.writeFile("/dangling", "3");
      await holds(fs, { ...LINKS, "/real/a": "12", "/real/sub": null, "/dangling": { link: "made" }, "/made": "3" });
    },
  },
  {
    name: "rm, deleteFile and mv act on the link itself",
    given: { ...LINKED, "/other": { link: "real" }, "/file": "f" },
    async check(fs) {
      await fs.rm("/other", { recursive: true });
      await fs.mv("/to-dir", "/moved");
      assert.equal(await fs.readlink("/moved"), "real");
      assert.equal(await fs.deleteFile("/moved"), true);
      await fs.mv("/file", "/to-file");
      await holds(fs, { "/real/a": "text", "/to-file": "f" });
    },
  },
  {
    name: "cp copies a link as a link, and writes a file through one",
    given: { ...LINKED, "/dir/link": { link: "none" }, "/file": "f" },
    async check(fs) {
      await fs.cp("/to-dir", "/link-copy");
      await fs.cp("/dir", "/dir-copy", { recursive: true });
      await fs.cp("/file", "/to-file");
      const targets = await Promise.all(["/link-copy", "/dir-copy/link", "/to-file"].map((path) => fs.readlink(path)));
      assert.deepEqual(targets, ["real", "none", "real/a"]);
      assert.equal(await fs.readFile("/real/a"), "f");
    },
  },
  {
    name: "a link cannot lead a move or a copy into its own source",
    given: LINKED,
    async check(fs) {
      await fails(fs.mv("/real", "/to-dir/inside"), "EINVAL");
      await fails(fs.cp("/real", "/to-dir/inside", { recursive: true }), "EINVAL");
      await fails(fs.cp("/real/a", "/to-file"), "EINVAL");
      await fs.mv("/real/a", "/to-dir/a");
      await holds(fs, LINKED);
    },
  },
  {
    name: "chmod and utimes follow a link",
    needs: ["modes", "times"],
    given: LINKED,
    async check(fs) {
      await fs.chmod("/to-file", 0o600);
      await fs.utimes("/to-file", 2000);
      const { mode, updatedAt } = await infoOf(fs, "/real/a");
      assert.deepEqual([mode, updatedAt], [0o600, 2000]);
    },
  },
];
