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

/** A git command, `[command, cwd]`, or `{ path: text }` to write. */
const STEPS = [
  "init -q -b main",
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
  "rev-parse --abbrev-ref HEAD",
];

test("everyday commands print what real git prints", () =>
  withWorkspace(async (ws) => {
    const git = shellOf(ws);
    let [ours, script] = ["", `${REAL_GIT}set +e; mkdir r; cd r\n`];
    for (const step of STEPS) {
      if (step.constructor === Object) {
        for (const [path, text] of Object.entries(step)) {
          await ws.writeFile(`/r/${path}`, text);
          script += `mkdir -p $(dirname ${path}); printf '${text}' > ${path}\n`;
        }
        continue;
      }
      const [line, dir = "."] = [step].flat();
      const { stdout, stderr, exitCode } = await git(line, `/r/${dir}`);
      ours += `${stdout}${stderr}[${line}: ${exitCode}]\n`;
      script += `git -C ${dir} ${line} 2>&1; echo "[${line}: $?]"\n`;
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
