import { Buffer } from "node:buffer";

export const PNG = Uint8Array.from(
  Buffer.from(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==",
    "base64",
  ),
);

const numbered = (count, text) => Array.from({ length: count }, (_, i) => `${text} ${i}\n`).join("");

const FILES = {
  ".hidden": "\ufeffone\nBOM\n",
  "B.txt": "ONE\r\none\r\ntwo\r\n",
  "a.txt": "one\ntwo\none\nthree\n",
  "a-b": "one",
  "a/b/c.ts": "const one = 1;\n",
  "a/b/d.md": "# One\n",
  "a/next.js/readme": "one\n",
  "app/[id]/(group)/page.tsx": "one\n",
  "app/i/page.tsx": "one\n",
  "big.log": numbered(30_000, "a line of the log, long enough to take it to R2:"),
  "blob.bin": Uint8Array.of(0, 1, 2, 255),
  "doc.pdf": "%PDF-1.4\n%%EOF\n",
  empty: "",
  "long.js": `${"x".repeat(3000)}one${"y".repeat(3000)}\n`,
  "picture.png": PNG,
  "é.txt": "one café\n",
  "～.txt": "one 日本語\n",
  "😀.txt": "one 😀\n",
};

const SYMLINKS = { "to-file": "a.txt", "to-dir": "/workspace/a", dangling: "nowhere", loop: "loop", "to-é": "é.txt" };

/** Fills `/workspace`, through the calls of a computer workspace's `fs`. */
export async function writeSample(fs) {
  await fs.mkdir("/workspace/nothing", { recursive: true });
  for (const [name, content] of Object.entries(FILES)) {
    await fs.mkdir(`/workspace/${name}`.replace(/\/[^/]*$/, ""), { recursive: true });
    await fs.writeFile(`/workspace/${name}`, content);
  }
  await fs.writeFile("/workspace/run.sh", "echo ran\n", { mode: 0o755 });
  for (const [name, target] of Object.entries(SYMLINKS)) await fs.symlink(target, `/workspace/${name}`);
}

/** Paths of every kind, to try each call on. */
export const PATHS = [
  ...["a.txt", "a", "nothing", "empty", "missing", "missing/x", "a.txt/x", "a.txt/x/y", "/a/../a.txt/", "to-dir/b"]
    .concat(Object.keys(SYMLINKS))
    .map((name) => `/workspace/${name}`),
  ...["/", "", "a.txt", "/../a.txt"],
];

/** Without what differs from run to run. */
export const comparable = (value) =>
  JSON.parse(
    JSON.stringify(value ?? null)
      .replace(/(\\?"(mtime|inode)\\?":)[\d.]+/g, "$10")
      .replace(/\/\.computer\/output\/[\w.-]+\w/g, "SAVED"),
  );
