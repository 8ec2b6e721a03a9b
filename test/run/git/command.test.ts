import { expect, test } from "vitest";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { gitCommand } from "../../../src/run/git/index.ts";
import { sh } from "../../support/programs.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { makeOrigin, REAL_GIT, server } from "./origin.ts";

const shellOf =
  (fs, options) =>
  (line, cwd = "/r") =>
    gitCommand(options).run(line.split(" "), { fs, cwd, env: {}, stdin: "", signal: new AbortController().signal });

test("the network is off until asked for, also at the end of a redirect", async () => {
  const origin = await makeOrigin();
  await withWorkspace(async (ws) => {
    const refused = { exitCode: 128, stderr: expect.stringContaining("network access is off") };
    expect(await shellOf(ws)(`clone ${origin.url} r`, "/")).toMatchObject(refused);
    expect(await origin.seen()).toEqual([]);
    const git = shellOf(ws, { network: [server.origins[0]] });
    expect(await git(`clone ${server.origins[0]}/moved/${origin.name} r`, "/")).toMatchObject(refused);

    await git(`clone ${origin.url} r`, "/");
    expect((await git("log")).stdout).toBe(await origin.work("git log"));
    for (const line of [
      "checkout -b topic",
      "config user.name Script",
      "commit --allow-empty -m x",
      "push -u origin topic",
    ]) {
      expect(await git(line)).toMatchObject({ exitCode: 0 });
    }
    expect((await git("pull")).stdout).toBe("Already up to date.\n");
  });
  expect(await origin.work("git log -1 --format=%an origin/topic")).toBe("Script\n");
});

test("a first checkout brings the files, and a branch is pushed to its own name", async () => {
  const origin = await makeOrigin();
  await withWorkspace(async (ws) => {
    const script = `git clone -qn $URL a; git -C a checkout -q main; cat a/a.txt
      git init -q b; cd b; git remote add origin $URL; git fetch -q; git checkout -q main; cat a.txt; git status -s
      git checkout -qb topic; git push -qu origin HEAD:refs/heads/main; git config branch.topic.merge
      git push origin topic; git pull origin none`;
    const shell = bashExecutor(ws, { customCommands: [gitCommand({ network: true })] });
    expect(await shell.executeCommand(script, { env: { URL: origin.url } })).toMatchObject({
      stdout: "one\none\nrefs/heads/main\n",
      stderr: `To ${origin.url}\n * [new branch]      topic -> topic\nfatal: origin has no such branch: none\n`,
    });
  });
});

test("what it cannot do, or would lose work by doing, it refuses", () =>
  withWorkspace(async (ws) => {
    const git = shellOf(ws);
    expect((await git("status")).stderr).toContain("not a git repository");
    await git("init");
    expect((await git("bisect")).stderr).toContain("'bisect' is not supported");
    expect((await git("log --word-diff")).stderr).toContain("unsupported option --word-diff");
    expect((await git("commit -m x")).exitCode).toBe(1);
    await ws.writeFile("/r/f", "unsaved");
    await git("add f");
    expect((await git("rm f")).exitCode).toBe(1);
    expect(await ws.readFile("/r/f")).toBe("unsaved");
  }));

test("a mistaken command is refused and changes nothing; a removed path can be checked out", () =>
  withWorkspace(async (ws) => {
    const { executeCommand } = bashExecutor(ws, { customCommands: [gitCommand()] });
    await executeCommand("git init; mkdir d; echo 1 > d/f; git add d; git commit -m 1; git branch d; echo 2 > d/f");
    const { cursor } = await ws.changes();
    for (const [line, message] of Object.entries({
      "checkout -b new -- d/f": "at once",
      "checkout -- ''": "empty string",
      "-C missing checkout .": "missing directory",

      "branch -a new": "only list",
      "branch -d": "name is needed",
      "config --get user.name Me": "usage",
      "config 'a b.c' 1": "needs a key",

      "init -b 'a b' other": "not a valid branch name",
      "diff main d": "both a revision and a path",
      "log --format=%N": "unsupported placeholder %N",
      "status --porcelain=v2": "unsupported option --porcelain=v2",
      "-c core.autocrlf=true add .": "unsupported setting -c core.autocrlf=true",
      "add -p": "unsupported option -p",
      "add ':(attr:x)d'": "unsupported pathspec magic",
      "rebase -i HEAD": "interactive rebase is not supported",
      "merge -X patience refs/heads/d": "unsupported strategy option",
      "merge main refs/heads/d": "one branch at a time",
      "stash pop --keep-index": "unsupported option --keep-index",
      "log --date=human": "unsupported date format human",
      "log --since=whenever": "invalid date format",
      "log --color=always": "colours are not supported",
      "tag -s v1": "unsupported option -s",
    })) {
      const refused = { exitCode: 128, stderr: expect.stringContaining(message) };
      expect(await executeCommand(`git ${line}`), line).toMatchObject(refused);
    }
    expect((await ws.changes({ since: cursor })).changes).toEqual([]);
    expect((await executeCommand("rm -r d; git checkout d/f; cat d/f")).stdout).toBe("1\n");
  }));

test("a bash script fills an empty remote, and clones a tag of it", async () => {
  const name = `${crypto.randomUUID()}.git`;
  const [path, url] = [`${server.root}/${name}`, `${server.origins[0]}/${name}`];
  await sh(`git init -q --bare -b main ${path}`);
  await withWorkspace(async (ws) => {
    const shell = bashExecutor(ws, { customCommands: [gitCommand({ network: true })] });
    const fill = `git clone -q ${url} r && cd r && mkdir d && cd d && echo é > f && git add . &&
      echo 'größe' | git commit -qF - && git push -q && git log --format=%s | cat`;
    expect(await shell.executeCommand(fill)).toMatchObject({ stdout: "größe\n", stderr: "", exitCode: 0 });
    await sh(`${REAL_GIT}cd ${path}; git fsck --strict; git tag -am v1 v1 main`);
    const tagged = `git clone -q -b v1 ${url} t && cd t && cat d/f && git status -s && git checkout -q main && git branch`;
    expect(await shell.executeCommand(tagged)).toMatchObject({ stdout: "é\n* main\n", stderr: "" });
  });
});

test("a bare push never sends a topic to the branch that it started from", async () => {
  const origin = await makeOrigin();
  await withWorkspace(async (ws) => {
    const script = `git clone -q $URL r; cd r; git checkout -qb topic origin/main; git commit -q --allow-empty -m topic; git push -q`;
    const shell = bashExecutor(ws, { customCommands: [gitCommand({ network: true })] });
    expect(await shell.executeCommand(script, { env: { URL: origin.url } })).toMatchObject({ stderr: "", exitCode: 0 });
  });
  expect(await origin.work("git branch -r --format='%(refname:short) %(subject)' | tail -2")).toBe(
    "origin/main first\norigin/topic topic\n",
  );
});

test("status reads no file that is unchanged since it last looked, and works where it cannot write", () =>
  withWorkspace(async (ws) => {
    const read = [];
    const watched = new Proxy(ws, {
      get:
        (_, name) =>
        (path, ...rest) => {
          if (name.startsWith("readFile") && !path.includes("/.git/")) read.push(path);
          return ws[name](path, ...rest);
        },
    });
    const git = shellOf(watched);
    const readByStatus = async () => {
      read.length = 0;
      expect((await git("status -s")).stdout).toBe(" M edited\n?? untracked\n");
      return read;
    };
    for (const name of ["edited", "rewritten", "kept"]) await ws.writeFile(`/r/${name}`, "1");
    for (const line of ["init", "add .", "commit -m first"]) await git(line);
    for (const [name, text] of Object.entries({ edited: "2", rewritten: "1", untracked: "3" }))
      await ws.writeFile(`/r/${name}`, text);
    expect((await shellOf(ws.view({ readonly: true }))("status -s")).stdout).toBe(" M edited\n?? untracked\n");
    expect(await readByStatus()).toEqual(["/r/edited", "/r/rewritten"]);
    expect(await readByStatus()).toEqual([]);
    await ws.writeFile("/r/edited", "1");
    expect((await git("status -s")).stdout).toBe("?? untracked\n");
  }));

test("global settings are kept in the workspace, and a repository's own come first", () =>
  withWorkspace(async (ws) => {
    const script = `git config --global user.name Global && git config --global user.email g@example.com &&
      git init -q r && cd r && git config user.name Local && git commit -q --allow-empty -m x && git log --format='%an %ae'`;
    const shell = bashExecutor(ws, { customCommands: [gitCommand()] });
    expect((await shell.executeCommand(script, { env: { HOME: "/home" } })).stdout).toBe("Local g@example.com\n");
    expect(await ws.readFile("/home/.gitconfig")).toContain("name = Global");
  }));

test("a patch that is not UTF-8 applies whole, from a pipe and from a file", () =>
  withWorkspace(async (ws) => {
    const { executeCommand } = bashExecutor(ws, { customCommands: [gitCommand()] });
    const latin1 = Uint8Array.of(0x63, 0xe9, 0x0a);
    await ws.writeFileBytes("/f", latin1);
    const piped = await executeCommand("git init -q; git add f; git diff --cached > p; rm f; cat p | git apply");
    expect([piped.stderr, await ws.readFileBytes("/f")]).toEqual(["", latin1]);
    await ws.rm("/f");
    await executeCommand("git apply p");
    expect(await ws.readFileBytes("/f")).toEqual(latin1);
  }));
