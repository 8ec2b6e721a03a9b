import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { quoted } from "../../../src/run/quote.ts";

// Runs a script in our shell and in real bash, each on its own copy of one small project.

const latin1 = (text) => Buffer.from(text, "latin1");
const numbered = (count) => Array.from({ length: count }, (_, i) => `line ${i + 1}\n`).join("");

const FILES = {
  "a.txt": "pear\napple\nfig\napple\n",
  "b.txt": "pear\nApple pie\nfig\nplum\n",
  "my file.txt": "has spaces\n",
  my: "not to be touched\n",
  "my dir/in side.md": "# Title\n\nTODO: write\n",
  "README.md": "# Demo\n\nA café — naïve à la carte.\n\n## Usage\n\nRun it. TODO: more\n",
  "package.json": '{\n  "name": "demo",\n  "version": "1.2.3",\n  "scripts": { "test": "vitest" }\n}\n',
  "data.csv": "name,qty,price\nbolt,10,0.5\nnut,200,0.25\nbolt,3,0.75\nWasher,10,0.1\n",
  "n.txt": numbered(20),
  "nonl.txt": "one\ntwo",
  "crlf.txt": "one\r\ntwo\r\n",
  "bom.txt": "\ufeffname\nvalue\n",
  "moji.txt": "cafÃ©\n",
  "old.txt": latin1("caf\xe9 noir\nth\xe9 vert\nwater\n"),
  "raw.bin": latin1("\xff\x00\x80hit\xfe\xef\x9e\x80\n\xc3"),
  "empty.txt": "",
  ".env": "KEY=secret\n",
  ".gitignore": "node_modules/\n*.log\n",
  ".git/HEAD": "ref: refs/heads/main\n",
  ".cache/old.ts": "export const cached = 1;\n",
  "debug.log": "error: boom\ninfo: ok\n",
  "run.sh": '#!/bin/bash\necho "ran $# $1"\n',
  "src/index.ts": 'import { add } from "./util";\n// TODO: tidy\nexport const sum = add(1, 2);\nconsole.log(sum);\n',
  "src/util.ts": "export function add(a, b) {\n  return a + b;\n}\n\nexport function Addend() {}\n",
  "src/deep/é 日.ts": "// naïve\nexport default 1;\n",
  "src/deep/x.test.js": "test('x', () => {});\n",
  "app/[id]/page.tsx": "export default function Page() {}\n",
  "app/i/page.tsx": "// another\n",
  "build/out.js": "console.log(1);\n",
  "node_modules/dep/index.js": "export const dep = 1; // TODO\n",
};
const MODES = { "run.sh": 0o755, ".env": 0o600 };
const SYMLINKS = { "link.txt": "a.txt", deep: "src/deep", dangling: "gone" };
const DIRECTORIES = ["void"];
const MTIME = 1_600_000_000;
/** Deep enough that `..` and `../..` are still ours. */
const [TOP, PROJECT] = ["top", "top/middle/lower/project"];

const SETUP = [
  `mkdir -p ${PROJECT}; cd ${PROJECT}; mkdir ${DIRECTORIES.join(" ")}`,
  ...Object.entries(FILES).map(([path, content]) => {
    const escapes = Buffer.from(content).toString("hex").replace(/../g, "\\x$&");
    return `mkdir -p "$(dirname ${quoted(path)})"; printf '${escapes}' > ${quoted(path)}; touch -d @${MTIME} ${quoted(path)}`;
  }),
  ...Object.entries(MODES).map(([path, mode]) => `chmod ${mode.toString(8)} ${path}`),
  ...Object.entries(SYMLINKS).map(([path, target]) => `ln -s ${target} ${path}`),
].join("\n");

/** An absolute path, a home directory, too many `..`, or a slash after a variable that may be empty. */
const MAY_LEAVE = /(^|[\s=<>])"?(\/(?!dev\/|\s)|~)|(\.\.\/){3}|(UNSET|EMPTY)\}?"?\//;

let project;

/** `sh` runs a real script in a temporary folder. */
export async function inRealBash(sh, script) {
  if (MAY_LEAVE.test(script.replace(/'[^']*'|\$\{\w+\/[^}]*\}/g, "''")))
    throw new Error(`This could leave its folder: ${script}`);
  project ??= await sh(`umask 022; (${SETUP}); tar c ${TOP}`);
  const environment = 'PATH="$PATH" HOME="$root/home" TMPDIR="$root/tmp" LC_ALL=C.UTF-8 TZ=UTC';
  const report = await sh(
    `umask 022; root=$PWD; mkdir home tmp; printf %s ${quoted(script)} > script; tar xf input; cd ${PROJECT}
    env -i ${environment} timeout 20 bash "$root/script" < /dev/null 2> "$root/err" | cat > "$root/out"
    status=\${PIPESTATUS[0]}; cd "$root"; printf '%s\\0' "$root" $status "$(base64 out)" "$(< err)"
    find ${TOP} -printf '%y %m %p\\0%l\\0'; find ${TOP} -type f -exec md5sum -z {} +`,
    project,
  );
  const [root, status, stdout, stderr, ...rest] = `${report}`.split("\0");
  const sums = Object.fromEntries(
    rest.flatMap((line) => (/^\w{32} {2}/.test(line) ? [[line.slice(34), line.slice(0, 32)]] : [])),
  );
  const files = {};
  for (const [i, line] of rest.entries()) {
    const [, type, mode, path] = /^([fdl]) (\d+) (top.*)$/s.exec(line) ?? [];
    if (path)
      files[path] = type === "l" ? `-> ${rest[i + 1].replace(root, "")}` : `${mode} ${sums[path] ?? "directory"}`;
  }
  return { stdout: `${Buffer.from(stdout, "base64")}`.replaceAll(root, ""), stderr, exitCode: Number(status), files };
}

const md5 = (content) => createHash("md5").update(content).digest("hex");

/** A file that still has the version in `written` is not read again. */
async function filesOf(ws, written) {
  const files = {};
  for (const { path, type, mode, target, version } of [await ws.stat(`/${TOP}`), ...(await ws.glob(`/${TOP}/**`))]) {
    const known = written[path] === version ? FILES[path.slice(PROJECT.length + 2)] : undefined;
    const sum = type === "file" ? md5(known ?? (await ws.readFileBytes(path))) : "directory";
    files[path.slice(1)] = type === "symlink" ? `-> ${target}` : `${mode.toString(8)} ${sum}`;
  }
  return files;
}

let before;

export async function inOurShell(ws, script) {
  const cwd = `/${PROJECT}`;
  const mtime = MTIME * 1000;
  const { versions } = await ws.batch([
    ...Object.entries(FILES).map(([name, content]) => ({
      op: "write",
      path: `${cwd}/${name}`,
      content,
      mode: MODES[name],
      mtime,
    })),
    ...Object.entries(SYMLINKS).map(([name, target]) => ({ op: "symlink", path: `${cwd}/${name}`, target })),
    ...DIRECTORIES.map((name) => ({ op: "mkdir", path: `${cwd}/${name}` })),
  ]);
  before ??= await filesOf(ws, versions);
  const { stdout, stderr, exitCode } = await bashExecutor(ws).executeCommand(script, { cwd });
  return { stdout, stderr, exitCode, files: await filesOf(ws, versions), before };
}

/** One script a line. A longer one stands between `<<<` and `>>>`, and `#` starts a comment. */
export function scriptsIn(text) {
  return [...text.matchAll(/^<<<\n([\s\S]*?)\n>>>$|^[^#\n].*/gm)].map(([line, block]) => block ?? line);
}
