import { expect, test } from "vitest";
import { createArchive } from "../../../src/formats/archive/index.ts";
import { createGit } from "../../../src/run/git/index.ts";
import { sh } from "../../support/programs.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { makeOrigin } from "./origin.ts";

async function save(git, message = "save") {
  await git.add({ filepath: "." });
  return git.commit({ message });
}

test("modes, links and bytes survive a clone and a push, and git fsck passes on both sides", async () => {
  const origin = await makeOrigin();
  await withWorkspace(async (ws) => {
    const git = createGit(ws, "/repo");
    expect(await git.clone({ url: origin.url })).toEqual({ cloned: origin.url, dir: "/repo" });
    expect((await ws.stat("/repo/bin/run")).mode).toBe(0o755);
    expect(await ws.readlink("/repo/link")).toBe("bin/run");
    expect([...(await ws.readFileBytes("/repo/会议.bin"))]).toEqual([255, 0, 128]);
    expect(await git.status()).toEqual([]);

    await ws.chmod("/repo/a.txt", 0o755);
    await ws.symlink("nowhere", "/repo/dangling");
    await ws.rm("/repo/b.txt");
    await save(git);
    expect(await git.push()).toMatchObject({ ok: true, refs: { "refs/heads/main": { ok: true } } });
    const listing = `git -C ${origin.path} fsck --strict; git ls-files --format='%(objectmode) %(path)' | head -4; readlink dangling`;
    expect(await origin.work(listing)).toBe("100755 a.txt\n100755 bin/run\n120000 dangling\n120000 link\nnowhere\n");

    await createArchive(ws, "/repo.tar", ["/repo"]);
    const check =
      "tar xf input --no-same-owner; cd repo; git fsck --strict; git status --porcelain; git log --format=%s";
    expect(`${await sh(check, await ws.readFileBytes("/repo.tar"))}`).toBe("save\nfirst\n");
  });
});

test("a change of the same size in the same millisecond as the commit is reported", () =>
  withWorkspace({ now: () => 1e12 }, async (ws) => {
    const git = createGit(ws);
    await git.init();
    await ws.writeFile("/n", "0");
    await save(git);
    await ws.writeFile("/n", "1");
    expect(await git.status()).toEqual([
      { filepath: "n", head: 1, workdir: 2, stage: 1, status: "modified, unstaged" },
    ]);
    expect(await git.diff()).toEqual([{ filepath: "n", status: "modified" }]);
  }));

test("checkout carries staged work over, swaps files with directories, and overwrites nothing unsaved", () =>
  withWorkspace(async (ws) => {
    const git = createGit(ws);
    await git.init();
    await ws.writeFile("/x", "file");
    await save(git);
    expect(await git.checkout({ branch: "side" })).toEqual({ branch: "side", created: true });
    await ws.rm("/x");
    await ws.writeFile("/x/y", "nested");
    await save(git);
    await ws.writeFile("/staged", "keep");
    await git.add({ filepath: "staged" });
    await git.checkout({ ref: "main" });
    expect([await ws.readFile("/x"), await ws.readFile("/staged")]).toEqual(["file", "keep"]);

    await ws.writeFile("/x", "edited");
    await expect(git.checkout({ ref: "side" })).rejects.toThrow("would be overwritten: x");
    expect(await git.branch()).toEqual({ branches: ["main", "side"], current: "main" });
    await git.checkout({ ref: "side", force: true });
    expect(await ws.readFile("/x/y")).toBe("nested");
    expect(await git.status()).toEqual([]);
  }));

test("pull merges, and changes nothing when an edit or a conflict is in the way", async () => {
  const origin = await makeOrigin();
  await withWorkspace(async (ws) => {
    const git = createGit(ws);
    await git.clone({ url: origin.url });
    await origin.work("echo two > a.txt; git commit -qam second; git push -q; git push -q origin main:topic");
    await ws.writeFile("/a.txt", "mine\n");
    await expect(git.pull()).rejects.toThrow("would be overwritten: a.txt");
    expect(await git.log()).toHaveLength(1);
    await git.checkout({ force: true });
    await ws.writeFile("/b.txt", "ours\n");
    await save(git);
    await expect(git.push()).rejects.toThrow("fast-forward");
    expect(await git.pull()).toEqual({ pulled: true });
    expect([await ws.readFile("/a.txt"), await ws.readFile("/b.txt"), await git.status()]).toEqual([
      "two\n",
      "ours\n",
      [],
    ]);
    await git.push();

    await origin.work("git fsck --strict; echo theirs > a.txt; git commit -qam third; git push -q");
    await ws.writeFile("/a.txt", "mine\n");
    const { oid } = await save(git);
    await expect(git.pull()).rejects.toThrow(/conflict.*a\.txt/);
    expect([(await git.log())[0].oid, await git.status()]).toEqual([oid, []]);
    await git.checkout({ ref: "topic" });
    expect(await ws.readFile("/a.txt")).toBe("two\n");
  });
});

test("pull keeps the bytes of a Latin-1 file, and throws on a binary that both sides changed", async () => {
  const origin = await makeOrigin();
  const latin1 = (text) => Uint8Array.from(text, (char) => char.charCodeAt(0));
  await origin.work(String.raw`printf 'caf\351\n1\n2\n' > l; git add l; git commit -qm l; git push -q`);
  await withWorkspace(async (ws) => {
    const git = createGit(ws);
    await git.clone({ url: origin.url });
    await origin.work(String.raw`printf 'na\357ve\n' >> l; git commit -qam theirs; git push -q`);
    await ws.writeFileBytes("/l", latin1("cafés\n1\n2\n"));
    await save(git);
    await git.pull();
    expect([await ws.readFileBytes("/l"), await git.status()]).toEqual([latin1("cafés\n1\n2\nnaïve\n"), []]);

    await origin.work("echo theirs >> 会议.bin; git commit -qam binary; git push -q");
    await ws.writeFileBytes("/会议.bin", latin1("mine\nÿ\0"));
    const { oid } = await save(git);
    const data = { filepaths: ["会议.bin"], bothModified: ["会议.bin"] };
    await expect(git.pull()).rejects.toMatchObject({ code: "MergeConflictError", data });
    expect([(await git.log())[0].oid, await git.status(), await ws.exists("/.git/MERGE_HEAD")]).toEqual([
      oid,
      [],
      false,
    ]);
  });
});

test("a name that is not UTF-8 is checked out, and committed as it was", async () => {
  const origin = await makeOrigin();
  await origin.work(
    String.raw`touch $'caf\351' $'caf\351\200\200' caf한; git add .; git commit -qm names; git push -q`,
  );
  await withWorkspace(async (ws) => {
    const git = createGit(ws);
    await git.clone({ url: origin.url });
    await ws.appendFile("/caf\uf7e9", "edited");
    await save(git);
    await git.push();
  });
  expect(await origin.work("git fsck --strict; git show --name-status --format=")).toBe('M\t"caf\\351"\n');
});

test("a failed clone leaves nothing, and spares what was there", async () => {
  const { url } = await makeOrigin();
  await withWorkspace(async (ws) => {
    const git = createGit(ws, "/r");
    await expect(git.clone({ url: `${url}x` })).rejects.toThrow("HTTP 404");
    expect(await ws.readDir("/")).toEqual([]);
    await ws.writeFile("/r/bin", "mine");
    await expect(git.clone({ url })).rejects.toThrow("would be overwritten: bin");
    expect((await ws.readDir("/r")).map(({ name }) => name)).toEqual(["bin"]);
    await git.init();
    await expect(git.clone({ url })).rejects.toThrow("already a git repository");
    expect(await git.log()).toEqual([]);
  });
});

test("bad input is refused by name", () =>
  withWorkspace(async (ws) => {
    const git = createGit(ws, "/r");
    await expect(git.status()).rejects.toThrow("not a git repository: /r");
    await git.init();
    await expect(git.commit({})).rejects.toThrow("message must be a string");
    await expect(git.add({ filepath: "../x" })).rejects.toThrow("outside the repository");
    await expect(git.add({ filepath: "x" })).rejects.toThrow("did not match");
    await expect(git.checkout({ ref: "x" })).rejects.toThrow("unknown revision");
    await expect(git.push()).rejects.toThrow("no such remote");
  }));

test("a name that would leave the index unusable is listed, but not staged", () =>
  withWorkspace(async (ws) => {
    const git = createGit(ws);
    await git.init();
    for (const filepath of ["and so on../f", "...", "a\\b", "git~1"]) {
      await ws.writeFile(filepath, "");
      await expect(git.add({ filepath: "." })).rejects.toThrow(`cannot be tracked: ${filepath}`);
      expect(await git.status()).toMatchObject([{ filepath, stage: 0 }]);
      await ws.rm(filepath);
    }
  }));

test("two objects work on the same path at once", async () => {
  const run = (text) =>
    withWorkspace(async (ws) => {
      const git = createGit(ws);
      await git.init();
      await ws.writeFile("/f", text);
      await Promise.all([git.add({ filepath: "f" }), git.commit({ message: text })]);
      return [(await git.log())[0].message, await git.status()];
    });
  expect(await Promise.all([run("a"), run("b")])).toEqual([
    ["a\n", []],
    ["b\n", []],
  ]);
});
