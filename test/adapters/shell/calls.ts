// Random calls. They keep clear of most differences that docs/from-shell.md lists: a name is always a directory's or
// always a file's, and a symlink leads to a file and is only read. Another seed can meet one of the rarer ones there.
import fc from "fast-check";

const pick = fc.constantFrom;
const dir = pick("/src", "/src/deep", "/lib", "/lib/deep", "/é x");
const file = fc.tuple(fc.oneof(pick(""), dir), pick("a.ts", "b.md", "c.html")).map((parts) => parts.join("/"));
const json = pick("/data.json", "/src/data.json");
const link = pick("/link", "/lib/link");
const any = fc.oneof(dir, file, pick("/missing"));
const text = pick("", "foo\n", "foo bar\nFoo food\n", "one\ntwo foo\nthree\n", "é 😀 foo\n");
const bytes = text.map((each) => new TextEncoder().encode(each));
const pattern = pick(
  "**.ts",
  "/src/**",
  "/src**",
  "/**.md",
  "/src/**/*.ts",
  "/*/a.?s",
  "/{src,lib}/*",
  "/l**.html",
  "/*.[a-m]d",
);
const some = (shape) =>
  fc.option(
    fc.record(shape, { requiredKeys: [] }).map((each) => ({ ...each })),
    { nil: undefined, freq: 4 },
  );
const small = fc.nat(3);
const recursive = some({ recursive: fc.boolean() });
const call = (name, ...args) => fc.tuple(fc.constant(name), ...args);
const apart = ([, src, dest]) => !`${dest}/`.startsWith(`${src}/`) && !`${src}/`.startsWith(`${dest}/`);
const transfers = (name, ...options) => [
  call(name, file, file, ...options).filter(apart),
  call(name, dir, dir, ...options).filter(apart),
];

const COMMON = [
  ...Array(4).fill(call("writeFile", file, text)),
  call("writeFileBytes", file, bytes),
  call("appendFile", file, text),
  call("readFile", any),
  call("readFileBytes", any),
  call("exists", any),
  call("stat", any),
  call("lstat", any),
  call("mkdir", dir, recursive),
  call("rm", any, some({ recursive: fc.boolean(), force: fc.boolean() })),
  call("symlink", pick("/target.txt"), link),
  call("readlink", fc.oneof(link, file)),
  call("readFile", link),
  call("glob", pattern),
  ...transfers("cp", recursive),
];

export const WORKSPACE_CALLS = [
  ...COMMON,
  ...transfers("mv", recursive),
  call("writeFile", file, text, pick("text/x-given")),
  call("deleteFile", any),
  call("fileExists", any),
  call(
    "readDir",
    fc.oneof(dir, pick("/")),
    some({ limit: fc.integer({ min: -1, max: 3 }), offset: fc.integer({ min: -1, max: 2 }) }),
  ),
  call("diff", file, file),
  call("diffContent", file, text),
  call("getWorkspaceInfo"),
  call("_getAllPaths"),
];

const FILE_SYSTEM = [
  ...COMMON,
  call("appendFile", file, bytes),
  call("readdir", fc.oneof(dir, pick("/"))),
  call("readdirWithFileTypes", fc.oneof(dir, pick("/"))),
  call("realpath", fc.oneof(any, link)),
  call("resolvePath", dir, pick("../x", "/y/./z", "w")),
];

export const FILE_SYSTEM_CALLS = [...FILE_SYSTEM, ...transfers("mv")];

const matching = { caseSensitive: fc.boolean(), wholeWord: fc.boolean(), regex: fc.boolean() };
const searching = some({ ...matching, contextBefore: small, contextAfter: small, maxMatches: pick(1, 2) });
const applying = { dryRun: fc.boolean(), rollbackOnError: fc.boolean() };
const query = pick("foo", "(f)o+", "o");
const replacement = pick("baz", "$1p $&", "");
const value = pick({ a: { b: [1, 2] } }, { a: { b: [] }, c: "é" });
const depth = some({ maxDepth: small });
const top = fc.oneof(any, pick("/"));
const type = pick("file", "directory", ["file", "directory"]);
const byPath = { selector: ({ path }) => path, maxLength: 3 };
const plain = (arbitrary) => arbitrary.map((each) => JSON.parse(JSON.stringify(each)));
const instruction = fc.oneof(
  fc.record({ kind: pick("write"), path: file, content: text }),
  fc.record({ kind: pick("replace"), path: file, search: query, replacement, options: some(matching) }),
  fc.record({ kind: pick("writeJson"), path: json, value }),
);

export const STATE_CALLS = [
  ...FILE_SYSTEM,
  ...transfers("mv", recursive),
  ...transfers("copyTree"),
  ...transfers("moveTree"),
  call("removeTree", any),
  call("writeJson", json, value, some({ spaces: pick(2) })),
  call("readJson", json),
  call("queryJson", json, pick("a.b[0]", ".", "c")),
  call("updateJson", json, pick([{ op: "set", path: "a.n", value: 1 }], [{ op: "delete", path: "c" }])),
  call(
    "find",
    top,
    some({
      name: pick("*.ts", "deep"),
      pathPattern: pattern.filter((each) => !each.includes("{")),
      type,
      minDepth: small,
      maxDepth: small,
      sizeMin: small,
      empty: pick(false),
    }),
  ),
  call("walkTree", top, depth),
  call("summarizeTree", top, depth),
  call("searchText", file, query, searching),
  call("searchFiles", pattern, query, searching),
  call("replaceInFile", file, query, replacement, some(matching)),
  call("replaceInFiles", pattern, query, replacement, some({ ...matching, ...applying })),
  call(
    "applyEdits",
    plain(fc.uniqueArray(fc.record({ path: fc.oneof(file, file, pick("/fixed")), content: text }), byPath)),
    some(applying),
  ),
  call("planEdits", plain(fc.uniqueArray(instruction, byPath))),
  call("diff", file, file),
  call("diffContent", file, text),
  call("hashFile", file, some({ algorithm: pick("md5", "sha1", "sha256") })),
  call("detectFile", pick("/target.txt", "/data.json", "/b.md")),
];

/** What every run starts with. Nothing removes the target of the symlinks, or the directory that edits fail on. */
export const START = [
  ["writeFile", "/target.txt", "target\n"],
  ["mkdir", "/fixed"],
  ...["/a.ts", "/src/a.ts", "/src/deep/b.md", "/lib/c.html"].map((path) => ["writeFile", path, "foo bar\nFoo food\n"]),
  ["writeFile", "/data.json", '{\n  "c": 1\n}\n'],
];

export const runsOf = (calls, seed, count = 4) =>
  fc.sample(fc.array(fc.oneof(...calls), { minLength: 80, maxLength: 80 }), { seed, numRuns: count });
