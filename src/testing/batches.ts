import assert from "node:assert/strict";
import { encodeUtf8 } from "../fs/bytes.ts";
import { streamOf } from "../fs/streams.ts";
import type { BatchOp } from "../fs/types.ts";
import { type Case, fails, holds, infoOf } from "./case.ts";

export const BATCHES: Case[] = [
  {
    name: "each op of a batch sees the ones before it",
    async check(fs) {
      await fs.batch([
        { op: "write", path: "/dir/a", content: "1" },
        { op: "append", path: "/dir/a", content: encodeUtf8("2") },
        { op: "cp", src: "/dir", dest: "/copy", recursive: true },
        { op: "append", path: "/copy/a", content: "3" },
        { op: "mv", src: "/copy", dest: "/moved" },
        { op: "rm", path: "/dir", recursive: true },
        { op: "write", path: "/dir", content: streamOf([encodeUtf8("4")]) },
      ]);
      await holds(fs, { "/moved/a": "123", "/dir": "4" });
    },
  },
  {
    name: "a batch gives the final version of each path that it wrote and kept",
    async check(fs) {
      const { rev, versions } = await fs.batch([
        { op: "write", path: "a", content: "1" },
        { op: "append", path: "/a", content: "2" },
        { op: "write", path: "/gone", content: "" },
        { op: "unlink", path: "/gone" },
      ]);
      assert.equal(typeof rev, "number");
      assert.deepEqual({ ...versions }, { "/a": (await infoOf(fs, "/a")).version });
    },
  },
  {
    name: "a batch may be empty, or an async iterable",
    async check(fs) {
      async function* ops(): AsyncGenerator<BatchOp> {
        for (const path of ["/a", "/b"]) yield { op: "write", path, content: streamOf([encodeUtf8(path)]) };
      }
      await fs.batch([]);
      await fs.batch(ops());
      await holds(fs, { "/a": "/a", "/b": "/b" });
    },
  },
  {
    name: "a check op guards the ops after it",
    given: { "/a": "1" },
    async check(fs) {
      const ifVersion = (await infoOf(fs, "/a")).version;
      const ops: BatchOp[] = [
        { op: "check", path: "/a", ifVersion },
        { op: "check", path: "/none", ifVersion: null },
        { op: "append", path: "/a", content: "2" },
      ];
      await fs.batch(ops);
      await fails(fs.batch(ops), "ESTALE", "/a");
      await holds(fs, { "/a": "12" });
    },
  },
  {
    name: "a batch whose last op is refused changes nothing",
    needs: ["atomicBatch"],
    given: { "/a": "a", "/dir/b": "b", "/old/c": "c" },
    async check(fs) {
      // On a real disk, even an undone change moves a directory's time on.
      const files = async () => (await fs.glob("**")).filter((info) => info.type !== "directory");
      const before = await files();
      const ops: BatchOp[] = [
        { op: "write", path: "/new/file", content: "n" },
        { op: "append", path: "/a", content: "more" },
        { op: "cp", src: "/dir", dest: "/copy", recursive: true },
        { op: "mv", src: "/dir/b", dest: "/a" },
        { op: "rm", path: "/old", recursive: true },
      ];
      await fails(fs.batch([...ops, { op: "rm", path: "/none" }]), "ENOENT", "/none");
      await fails(fs.batch([...ops, { op: "check", path: "/dir", ifVersion: null }]), "ESTALE");
      await fails(fs.batch([...ops, { op: "unknown", path: "/a" } as unknown as BatchOp]), "EINVAL");
      assert.deepEqual(await files(), before);
      await holds(fs, { "/a": "a", "/dir/b": "b", "/old/c": "c" });
    },
  },
];
