import * as shell from "@cloudflare/shell";
import * as shellGit from "@cloudflare/shell/git";
import { expect, test } from "vitest";
import { createGit, gitTools } from "../../../src/run/git/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { makeOrigin } from "./origin.ts";

const author = { name: "Test", email: "test@example.com" };

/** Every command and its options. Ids and times depend on the clock, so only their shape is kept. */
async function answersOf(fs, git, origin) {
  const answers = [];
  async function ask(name, options?) {
    const answer = await git[name](options);
    const text = JSON.stringify(answer)
      .replace(/[\da-f]{40}/g, "oid")
      .replace(/"timestamp":\d+/g, '"timestamp":0')
      .replaceAll(origin.url, "url");
    answers.push({ name, asked: Object.keys(options ?? {}), answer: JSON.parse(text) });
  }

  await ask("init", { defaultBranch: "trunk" });
  for (const name of ["edited", "staged", "both", "gone", "untracked"]) await fs.writeFile(`/r/${name}`, "1");
  await ask("status");
  await ask("add", { filepath: "." });
  await ask("status");
  await ask("commit", { message: "first", author });
  await ask("branch", { name: "spare" });
  await ask("checkout", { branch: "side" });
  for (const name of ["edited", "staged", "both", "d/new"]) await fs.writeFile(`/r/${name}`, "22");
  for (const filepath of ["staged", "both", "d"]) await ask("add", { filepath });
  await fs.writeFile("/r/both", "333");
  await fs.rm("/r/gone");
  await ask("rm", { filepath: "untracked" });
  await ask("status");
  await ask("diff");
  await ask("commit", { message: "second\n\nbody", author });
  await ask("log");
  await ask("log", { ref: "trunk", depth: 1 });
  await ask("checkout", { ref: "trunk", force: true });
  await ask("branch", { delete: "spare" });
  await ask("branch", { list: true });
  await ask("remote", { add: { name: "up", url: origin.url } });
  await ask("remote", { list: true });
  await ask("remote", { remove: "up" });

  const dir = "/clone";
  await ask("clone", { url: origin.url, dir, branch: "main", singleBranch: true });
  await origin.work("echo two > a.txt; git commit -qam second; git push -q");
  await ask("fetch", { dir, remote: "origin", ref: "main" });
  await ask("pull", { dir, author });
  await fs.writeFile("/clone/pushed", await fs.readFile("/clone/a.txt"));
  await ask("add", { dir, filepath: "pushed" });
  await ask("commit", { dir, message: "third", author });
  await ask("push", { dir, remote: "origin", ref: "main", force: true });
  await ask("clone", { url: origin.url, dir: "/shallow", depth: 1, noCheckout: true });
  await ask("log", { dir: "/shallow" });
  return [...answers, await origin.work("cat pushed")];
}

test("every command answers as that of @cloudflare/shell/git does", async () => {
  const origins = await Promise.all([makeOrigin(), makeOrigin()]);
  await withWorkspace(async (ws, { state }) => {
    const peer = new shell.Workspace({ sql: state.storage.sql, namespace: "peer" });
    const files = new shell.WorkspaceFileSystem(peer);
    // Without this, its `init` fails on the installed isomorphic-git, for want of a parent directory.
    files.mkdir = (path) => peer.mkdir(path, { recursive: true });
    const theirs = await answersOf(peer, shellGit.createGit(files, "/r"), origins[0]);
    const ours = await answersOf(ws, createGit(ws, "/r"), origins[1]);
    expect(ours).toEqual(theirs);
    expect(Object.keys(gitTools(ws).tools).sort()).toEqual(Object.keys(shellGit.gitTools(peer).tools).sort());
  });
});
