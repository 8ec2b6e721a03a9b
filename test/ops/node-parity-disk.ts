import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

// Runs in Node. Each rule here that is more than a plain call is a difference listed in docs/testing.md.

/** A step on which Node is no guide. Neither side runs it. */
const INCOMPARABLE = Symbol();

const refuse = (code) => {
  throw Object.assign(new Error(code), { code });
};

function unless(codes, fallback, action) {
  try {
    return action();
  } catch (error) {
    if (codes.includes(error.code)) return fallback;
    throw error;
  }
}

const MISSING = ["ENOENT", "ENOTDIR"];
const orNull = (action) => unless(MISSING, null, action);
const peek = (stat, path) => unless([...MISSING, "ELOOP"], null, () => stat(path));
const typeOf = (stats) => (stats.isFile() ? "file" : stats.isDirectory() ? "directory" : "symlink");
const describe = (stats) => [typeOf(stats), stats.isFile() ? stats.size : 0];

/** Whether reaching `path` takes a link to nowhere. */
function dangles(path) {
  if (!peek(fs.lstatSync, path)) return dangles(dirname(path));
  return unless(["ENOTDIR", "ELOOP"], false, () => !fs.statSync(path, { throwIfNoEntry: false }));
}

/** Makes the parents of `path`, and takes them back if `action` fails. */
function withParents(path, action) {
  if (dangles(dirname(path))) return INCOMPARABLE;
  const isMissing = unless(["ENOTDIR", "ELOOP"], false, () =>
    unless(["ENOENT"], true, () => !fs.lstatSync(dirname(path))),
  );
  const first = isMissing && fs.mkdirSync(dirname(path), { recursive: true });
  try {
    action();
  } catch (error) {
    if (first) fs.rmSync(first, { recursive: true });
    throw error;
  }
}

function writing(path, action) {
  // Through a dangling link, Node creates the file but not its parents.
  return unless(["ENOENT"], INCOMPARABLE, () => withParents(path, action));
}

function copy(src, dest) {
  const source = fs.lstatSync(src);
  if (source.isFile()) {
    if (peek(fs.statSync, dest)?.ino === source.ino) refuse("EINVAL");
    return writing(dest, () => fs.copyFileSync(src, dest));
  }
  if (peek(fs.lstatSync, dest)) return INCOMPARABLE;
  return withParents(dest, () => {
    if (source.isSymbolicLink()) return fs.symlinkSync(fs.readlinkSync(src), dest);
    fs.lstatSync(`${dirname(dest)}/.`);
    if (`${fs.realpathSync.native(dirname(dest))}/`.startsWith(`${fs.realpathSync.native(src)}/`)) refuse("EINVAL");
    fs.cpSync(src, dest, { recursive: true, verbatimSymlinks: true });
  });
}

function callsIn(root) {
  const inside = (path) => (path.startsWith(root) ? path.slice(root.length) : path);
  return {
    writeFile: ({ path, text }) => writing(path, () => fs.writeFileSync(path, text)),
    appendFile: ({ path, text }) => writing(path, () => fs.appendFileSync(path, text)),
    mkdir: ({ path, recursive }) =>
      recursive && dangles(path) ? INCOMPARABLE : void fs.mkdirSync(path, { recursive }),
    symlink: ({ path, target }) =>
      withParents(path, () => fs.symlinkSync(target[0] === "/" ? root + target : target, path)),
    chmod: ({ path, mode }) => fs.chmodSync(path, mode),
    deleteFile: ({ path }) => unless(MISSING, false, () => fs.unlinkSync(path) ?? true),
    rm({ path, recursive }) {
      if (!fs.lstatSync(path).isDirectory()) return fs.unlinkSync(path);
      return recursive ? fs.rmSync(fs.realpathSync.native(path), { recursive }) : fs.rmdirSync(path);
    },
    mv({ path, dest }) {
      // With a fault in each path, which one is reported is not specified.
      if (!peek(fs.lstatSync, path) && !peek(fs.statSync, dirname(dest))?.isDirectory()) return INCOMPARABLE;
      fs.lstatSync(path);
      return withParents(dest, () => fs.renameSync(path, dest));
    },
    cp: ({ path, dest }) => copy(path, dest),
    readFile: ({ path }) => orNull(() => fs.readFileSync(path, "utf8")),
    stat: ({ path }) => orNull(() => describe(fs.statSync(path))),
    lstat: ({ path }) => orNull(() => describe(fs.lstatSync(path))),
    readDir: ({ path }) => (orNull(() => fs.statSync(path)) ? fs.readdirSync(path).sort() : []),
    readlink: ({ path }) => inside(orNull(() => fs.readlinkSync(path)) ?? refuse("ENOENT")),
    realpath: ({ path }) => inside(orNull(() => fs.realpathSync.native(path)) ?? refuse("ENOENT")),
  };
}

function treeOf(root, dir = "", tree = {}) {
  for (const name of fs.readdirSync(root + dir)) {
    const path = `${dir}/${name}`;
    const stats = fs.lstatSync(root + path);
    if (stats.isSymbolicLink()) tree[path] = { link: fs.readlinkSync(root + path).replace(root, "") };
    else if (stats.isFile())
      tree[path] = { text: fs.readFileSync(root + path, "utf8"), executable: !!(stats.mode & 0o100) };
    else {
      tree[path] = {};
      treeOf(root, path, tree);
    }
  }
  return tree;
}

/** Runs steps in an empty folder. Gives each one that ran, with its outcome and the tree after it. */
export function runOnDisk(steps) {
  const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "parity-")));
  const calls = callsIn(root);
  const record = [];
  try {
    for (const step of steps) {
      let outcome;
      try {
        outcome = { value: calls[step.call]({ ...step, path: root + step.path, dest: root + step.dest }) };
      } catch (error) {
        outcome = { code: error.code ?? String(error) };
      }
      if (outcome.value === INCOMPARABLE) continue;
      const tree = treeOf(root);
      record.push({ step, outcome, tree });
      // A link that climbs from the top would lead later steps out of the folder.
      if (Object.entries(tree).some(([path, entry]) => dirname(path) === "/" && entry.link?.startsWith(".."))) break;
    }
    return record;
  } finally {
    fs.rmSync(root, { recursive: true });
  }
}
