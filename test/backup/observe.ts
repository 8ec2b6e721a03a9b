import { crc32 } from "node:zlib";

export const HISTORY = { versions: true, trash: true };

/** Bytes that do not compress. */
export function noise(size, seed = 1) {
  const words = new Uint32Array(Math.ceil(size / 4));
  for (let i = 0; i < words.length; i++) words[i] = Math.imul(words[i - 1] ?? seed, 1_664_525) + 1_013_904_223;
  return new Uint8Array(words.buffer, 0, size).slice();
}

export async function filesOf(fs) {
  const entries = [await fs.stat("/"), ...(await fs.glob("**"))];
  const described = [];
  for (const entry of entries) {
    const bytes = entry.type === "directory" ? null : await fs.readFileBytes(entry.path).catch((error) => error.code);
    described.push({ ...entry, content: bytes instanceof Uint8Array ? crc32(bytes) : bytes });
  }
  return described;
}

/** All that the public API shows of a workspace, ids and versions included. */
export async function everythingIn(ws) {
  const { r2FileCount: _, ...info } = await ws.getWorkspaceInfo();
  const all = { info, files: await filesOf(ws), versions: {}, snapshots: [], forks: [], state: {} };
  for (const { path } of all.files.filter(({ type }) => type === "file")) {
    all.versions[path] = [];
    for (const version of await ws.history.list(path)) {
      all.versions[path].push({ ...version, content: crc32(await ws.history.read(path, version.version)) });
    }
  }
  for (const snapshot of await ws.snapshots.list()) {
    all.snapshots.push({ ...snapshot, files: await filesOf(await ws.snapshots.open(snapshot.name)) });
  }
  for (const fork of await ws.forks.list()) {
    const handle = await ws.forks.open(fork.name);
    all.forks.push({
      ...fork,
      files: await filesOf(handle),
      base: await filesOf(await ws.forks.base(fork.name)),
      cursor: (await handle.changes()).cursor,
      diff: await ws.forks.diff(fork.name),
      merge: await ws.forks.merge(fork.name, { dryRun: true }),
    });
  }
  for (const key of await ws.state.keys()) all.state[key] = await ws.state.get(key);
  return { ...all, trash: await ws.trash.list(), audit: await ws.audit({ limit: 10_000 }) };
}

/** A little of everything that a workspace can store. With a threshold of 1,000 bytes, some of it is in R2. */
export async function furnish(ws) {
  const author = ws.view({ actor: "author" });
  await author.writeFile("/docs/会议.md", "one\ntwo\n", { message: "First", metadata: { tag: "é" }, mode: 0o600 });
  await author.writeFileBytes("/large.bin", noise(1500));
  await ws.cp("/large.bin", "/copy.bin");
  await ws.appendFile("/copy.bin", "tail");
  await ws.view({ root: "/docs" }).symlink("/会议.md", "/scoped");
  await ws.writeFile("/empty", "");
  await ws.snapshots.create("before");
  await author.writeFile("/docs/会议.md", "one\ntwo\nthree\n");
  await ws.writeFile("/old/gone.txt", "in the trash");
  await ws.rm("/old", { recursive: true });
  const fork = await ws.forks.create("draft");
  await fork.writeFile("/docs/会议.md", "zero\none\ntwo\nthree\n");
  await fork.rm("/empty");
  await ws.state.set("settings", { theme: "dark" });
}
