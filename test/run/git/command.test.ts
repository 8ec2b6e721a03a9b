import { expect, test } from "vitest";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { gitCommand } from "../../../src/run/git/index.ts";
import { quoted } from "../../../src/run/quote.ts";
import { sh } from "../../support/programs.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { makeOrigin, REAL_GIT, server } from "./origin.ts";

const shellOf =
  (fs, options) =>
  (line, cwd = "/r") =>
    gitCommand(options).run(line.split(" "), { fs, cwd, env: {}, stdin: "", signal: new AbortController().signal });

/** A git command, `[command, cwd]`, or `{ path: text }` to write. */
const STEPS = [
  "init -q -b main",
  "config user.name Test",
  { "a.txt": "1\n2\n", "src/b.txt": "b\nb\n", ".gitignore": "*.log\nout/\n", "x.log": "x\n", "out/o": "o\n" },
  "status --porcelain",
  "add -A",
  "status -s",
  "commit -qm first",
  { "a.txt": "1\n3\n", "src/new/c.txt": "c\nc\n" },
  ["status -s", "src"],
  "status -u -s",
  "status -suno",
  "diff",
  "diff --quiet",
  ["add .", "src"],
  "diff --cached",
  "diff HEAD --name-status",
  "checkout -q -b side",
  "commit -qam second -m body",
  "log --format=%s",
  "log --format=%s main..side",
  "log -1 --format=%s -- src/b.txt",
  "diff HEAD~1 HEAD --name-only",
  "branch",
  "rm -r src/new",
  "add -f x.log",
  "status --porcelain",
  "commit -q --amend -m third",
  { "a.txt": "oops\n" },
  "checkout -- a.txt",
  "checkout -q main",
  "status",
  "checkout side -- a.txt",
  "status -sb",
  "branch -m trunk",
  "rev-parse --abbrev-ref HEAD side",
  "restore --staged a.txt",
  "status --porcelain=v1",
  "restore .",
  {
    "b.LOG": "b\n",
    "Out/o": "o\n",
    "src/.gitignore": "!k.log\n!out/\n",
    "src/out/o": "o\n",
    "src/out/o.log": "o\n",
    "src/k.log": "k\n",
    nul: "\0",
  },
  "status -su",
  "add .",
  "diff --cached",
  "commit -qm fourth --author=A<a@b>",
  "commit -q --amend -m fifth -m why",
  "log -1 --pretty=format:%an,%cn,%b,%s",
  "diff trunk...side --name-status",
  "log --format=%s ..side",
  "log --format=%s side..",
  "branch --list other",
  "switch -qc other side",
  "branch",
];

test("everyday commands print what real git prints", () =>
  withWorkspace(async (ws) => {
    const git = shellOf(ws);
    await ws.mkdir("/r");
    let [ours, script] = ["", `${REAL_GIT}set +e; mkdir r; cd r\n`];
    for (const step of STEPS) {
      if (step.constructor === Object) {
        for (const [path, text] of Object.entries(step)) {
          await ws.writeFile(`/r/${path}`, text);
          script += `mkdir -p $(dirname ${path}); printf '${text.replace("\0", "\\0")}' > ${path}\n`;
        }
        continue;
      }
      const [line, dir = "."] = [step].flat();
      const { stdout, stderr, exitCode } = await git(line, `/r/${dir}`);
      ours += `${stdout}${stderr}[${line}: ${exitCode}]\n`;
      script += `git -C ${dir} ${line.split(" ").map(quoted).join(" ")} 2>&1; echo "[${line}: $?]"\n`;
    }
    expect(ours).toBe(`${await sh(script)}`);
  }));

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
      git init -q b; cd b; git remote add origin $URL; git fetch; git checkout -q main; cat a.txt; git status -s
      git checkout -qb topic; git push -qu origin HEAD:refs/heads/main; git config branch.topic.merge
      git push origin topic; git pull origin none`;
    const shell = bashExecutor(ws, { customCommands: [gitCommand({ network: true })] });
    expect(await shell.executeCommand(script, { env: { URL: origin.url } })).toMatchObject({
      stdout: "one\none\nrefs/heads/main\n",
      stderr: "To origin\n   topic -> topic\nfatal: origin has no such branch: none\n",
    });
  });
});

test("what it cannot do, or would lose work by doing, it refuses", () =>
  withWorkspace(async (ws) => {
    const git = shellOf(ws);
    expect((await git("status")).stderr).toContain("not a git repository");
    await git("init");
    expect((await git("rebase")).stderr).toContain("'rebase' is not supported");
    expect((await git("log --graph")).stderr).toContain("unsupported option --graph");
    expect((await git("commit -m x")).exitCode).toBe(1);
    await ws.writeFile("/r/f", "unsaved");
    await git("add f");
    expect((await git("rm f")).exitCode).toBe(128);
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
      "commit -am ''": "message is empty",
      "branch -a new": "only list",
      "branch -d": "name is needed",
      "config --get user.name Me": "usage",
      "config 'a b.c' 1": "needs a key",
      "remote set-url none https://example.com/r": "no such remote",
      "init -b 'a b' other": "not a valid branch name",
      "diff main d": "both a revision and a path",
      "log main d --": "one revision",
      "log --format=%d": "unsupported placeholder %d",
      "status --porcelain=v2": "takes no value",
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
    const tagged = `git clone -q -b v1 ${url} t && cd t && cat d/f && git status -s && git checkout main`;
    expect(await shell.executeCommand(tagged)).toMatchObject({ stdout: "é\n", stderr: "Switched to branch 'main'\n" });
  });
});
