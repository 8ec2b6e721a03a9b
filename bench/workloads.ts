import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { searches } from "./searches.ts";
import type { Subject } from "./subjects/subject.ts";
import { FILE_BYTES, FILES_PER_DIRECTORY, range, scattered, Tree } from "./tree.ts";
import type { Trial, Workload } from "./workload.ts";

const MEGABYTE = 2 ** 20;
const MOST_CALLS = 1000;

const trial = <Input, Result>(value: Trial<Input, Result>): Trial => value;

const pick = (tree: Tree, sample: number) =>
  scattered(tree.files, sample + 1)
    .slice(0, MOST_CALLS)
    .map((file) => ({ file, path: tree.path(file) }));

function expectPaths(found: { path: string }[], tree: Tree, wanted: (file: number) => boolean) {
  const paths = range(tree.files)
    .filter(wanted)
    .map((file) => tree.path(file));
  assert.deepEqual(found.map(({ path }) => path).sort(), paths.sort());
}

async function expectGone(fs: Subject, path: string) {
  const found = await fs.stat(path).catch((error) => {
    if (error.code !== "ENOENT") throw error;
  });
  assert.ok(!found, `${path} is still there`);
}

function noise(length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  // getRandomValues takes 64 KiB at most.
  for (let at = 0; at < length; at += 65_536) crypto.getRandomValues(bytes.subarray(at, at + 65_536));
  return bytes;
}

async function binaries(fs: Subject) {
  await fs.mkdir("/binary");
  // Enough of them that no subject serves all from memory.
  return range(16).map((index) => ({ path: `/binary/${index}.bin`, bytes: noise(MEGABYTE) }));
}

function expectBytes(found: Uint8Array | null, { path, bytes }: { path: string; bytes: Uint8Array }) {
  assert.ok(found && Buffer.compare(found, bytes) === 0, `wrong content in ${path}`);
}

const warm = {
  create: {
    title: "create 4 KB",
    lead: 1,
    rows: 3,
    samples: 11,
    async prepare(fs, tree, sample) {
      const fresh = new Tree(tree.root, tree, `created ${sample}`);
      const inputs = pick(tree, sample).map(({ file, path }) => ({ path: `${path}.new`, text: fresh.text(file) }));
      return trial({
        inputs,
        call: ({ path, text }) => fs.write(path, text),
        async finish() {
          for (const { path, text } of inputs) {
            assert.ok((await fs.read(path)) === text, `wrong content in ${path}`);
            await fs.remove(path);
          }
        },
      });
    },
  },
  overwrite: {
    title: "overwrite 4 KB",
    lead: 1,
    rows: 3,
    samples: 11,
    async prepare(fs, tree, sample) {
      const inputs = pick(tree, sample).map(({ file, path }) => ({ file, path, text: tree.revise(file) }));
      const files = inputs.map(({ file }) => file);
      return trial({ inputs, call: ({ path, text }) => fs.write(path, text), finish: () => tree.verify(fs, files) });
    },
  },
  read: {
    title: "read 4 KB",
    lead: 1.1,
    largeLead: 1,
    rows: 0,
    samples: 11,
    prepare: async (fs, tree, sample) =>
      trial({
        inputs: pick(tree, sample),
        repeat: true,
        call: ({ path }) => fs.read(path),
        expect: (text, { file, path }) => assert.ok(text === tree.text(file), `wrong content in ${path}`),
      }),
  },
  stat: {
    title: "stat",
    lead: 1.5,
    largeLead: 1.5,
    rows: 0,
    samples: 11,
    prepare: async (fs, tree, sample) =>
      trial({
        inputs: pick(tree, sample),
        repeat: true,
        call: ({ path }) => fs.stat(path),
        expect: (info) => assert.equal(info?.size, FILE_BYTES),
      }),
  },
  list: {
    title: `list ${FILES_PER_DIRECTORY} entries`,
    lead: 3,
    largeLead: 1.2,
    rows: 0,
    samples: 11,
    prepare: async (fs, tree, sample) =>
      trial({
        inputs: scattered(Math.floor(tree.files / tree.perDirectory), sample)
          .slice(0, MOST_CALLS)
          .map((index) => ({ dir: tree.directory(index), first: index * tree.perDirectory })),
        repeat: true,
        call: ({ dir }) => fs.list(dir, FILES_PER_DIRECTORY),
        expect(entries, { first }) {
          const all = range(tree.perDirectory).map((index) => `${tree.name(first + index)} ${FILE_BYTES}`);
          const found = entries.map(({ name, size }) => `${name} ${size}`);
          assert.deepEqual(found.sort(), all.sort().slice(0, FILES_PER_DIRECTORY));
        },
      }),
  },
  glob: {
    title: "glob `**/*.md`",
    lead: 3,
    largeLead: 1.5,
    rows: 0,
    samples: 11,
    prepare: async (fs, tree) =>
      trial({
        inputs: [".md"],
        repeat: true,
        call: (extension) => fs.glob(tree.root, extension),
        expect: (found, extension) => expectPaths(found, tree, (file) => tree.name(file).endsWith(extension)),
      }),
  },
  ...searches,
  "write-binary": {
    title: "write 1 MB of binary",
    lead: 0.95,
    rows: 5,
    samples: 11,
    async prepare(fs) {
      const inputs = await binaries(fs);
      return trial({
        inputs,
        call: ({ path, bytes }) => fs.writeBytes(path, bytes),
        async finish() {
          for (const input of inputs) expectBytes(await fs.readBytes(input.path), input);
          await fs.remove("/binary");
        },
      });
    },
  },
  "read-binary": {
    title: "read 1 MB of binary",
    lead: 1.3,
    rows: 0,
    samples: 11,
    async prepare(fs) {
      const inputs = await binaries(fs);
      for (const { path, bytes } of inputs) await fs.writeBytes(path, bytes);
      return trial({
        inputs,
        repeat: true,
        call: ({ path }) => fs.readBytes(path),
        expect: expectBytes,
        finish: () => fs.remove("/binary"),
      });
    },
  },
  append: {
    title: "append 100 B to 1 MB",
    lead: 0.85,
    rows: 3,
    slack: 1.5,
    samples: 11,
    async prepare(fs, _tree, sample) {
      const path = "/logs/run.log";
      const written = [`sample ${sample}`.padEnd(MEGABYTE, "an earlier line\n")];
      await fs.mkdir("/logs");
      await fs.write(path, written.join(""));
      return trial({
        inputs: range(100).map((line) => `${`line ${line}`.padEnd(99, ".")}\n`),
        repeat: true,
        call(line) {
          written.push(line);
          return fs.append(path, line);
        },
        async finish() {
          assert.ok((await fs.read(path)) === written.join(""), `wrong content in ${path}`);
          await fs.remove("/logs");
        },
      });
    },
  },
  move: {
    title: "move the tree",
    rows: 4,
    samples: 5,
    async prepare(fs, tree) {
      const other = () => (tree.root === "/tree" ? "/moved" : "/tree");
      return trial({
        inputs: [tree],
        repeat: true,
        call() {
          const src = tree.root;
          tree.root = other();
          return fs.move(src, tree.root);
        },
        finish: () => tree.verify(fs).then(() => expectGone(fs, other() + tree.path(0).slice(tree.root.length))),
      });
    },
  },
  copy: {
    title: "copy the tree",
    lead: 30,
    rows: 2,
    slack: 0.1,
    perFile: true,
    samples: 5,
    prepare: async (fs, tree) =>
      trial({
        inputs: ["/copy"],
        call: (dest) => fs.copy(tree.root, dest),
        finish: () => tree.verify(fs, range(tree.files), "/copy").then(() => fs.remove("/copy")),
      }),
  },
  remove: {
    title: "remove the tree",
    lead: 0.8,
    rows: 2,
    slack: 0.1,
    perFile: true,
    samples: 5,
    async prepare(fs, tree, sample) {
      // Written file by file: a copy may share its content, which would make it cheaper to remove.
      const doomed = new Tree("/doomed", tree, `doomed ${sample}`);
      await doomed.write(fs);
      return trial({
        inputs: [doomed.root],
        call: (path) => fs.remove(path),
        async finish() {
          await expectGone(fs, doomed.root);
          for (const { path } of pick(doomed, sample).slice(0, 100)) await expectGone(fs, path);
        },
      });
    },
  },
} satisfies Record<string, Workload>;

/** One call, and the first that the object gets. */
function first(title: string, prepare: Workload["prepare"], samples: number): Workload {
  return {
    title: `first ${title} after a wake`,
    lead: 1,
    largeLead: 1,
    afterWake: "with opening",
    rows: 0,
    samples,
    prepare,
  };
}

/** Each input once after a wake, so that nobody's cache has it. */
function uncached({ title, rows, prepare }: Workload): Workload {
  return { title: `${title}, not cached`, afterWake: "once open", rows, samples: 7, prepare };
}

const oneFile = (tree: Tree, sample: number) => (sample * 7919) % tree.files;

/** Each key is a value for `--only`. A workload leaves `tree` true of what is stored, so any of them can run alone. */
export const workloads: Record<string, Workload> = {
  ...warm,
  "wake-read": first(
    "read",
    async (fs, tree, sample) =>
      trial({
        inputs: [oneFile(tree, sample)],
        call: (file) => fs.read(tree.path(file)),
        expect: (text, file) => assert.ok(text === tree.text(file), `wrong content in file ${file}`),
      }),
    61,
  ),
  "wake-write": first(
    "write",
    async (fs, tree, sample) => {
      const file = oneFile(tree, sample);
      return trial({
        inputs: [tree.revise(file)],
        call: (text) => fs.write(tree.path(file), text),
        finish: () => tree.verify(fs, [file]),
      });
    },
    61,
  ),
  "wake-glob": first("glob", warm.glob.prepare, 15),
  "uncached-read": uncached(warm.read),
  "uncached-stat": uncached(warm.stat),
  "uncached-list": uncached(warm.list),
};
