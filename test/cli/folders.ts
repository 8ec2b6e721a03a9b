import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { after, before, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { build } from "esbuild";
import { skipWithout } from "../support/installed.ts";
import { testClient } from "../support/test-client.ts";
import { serve } from "../web/serve.ts";
import { assertSameFolders, cliAt, cwd, MAIN, put, start } from "./rig.ts";

// push and pull on folders of a real size, when they are interrupted, and against the first release.

const FIRST_RELEASE = "a2a9743";
let server;
before(async () => {
  server = await serve();
});
after(() => server?.stop());

function workspace(name, { origin } = server) {
  const url = `${origin}/${name}/v1`;
  return { url, cli: cliAt(url), client: testClient(url) };
}

const TREES = {
  "small files, each in its own directory, up to 13 deep": (i) => [`${"d/".repeat(i % 13)}${i}/file`, 20],
  // Like a site with its media: most files take a few KB, one in twenty 200 KB, and four 10 MB.
  "files of 70 MB in all": (i) => [
    `${i % 20}/${i % 7}/${i}`,
    i % 500 === 1 ? 10e6 : i % 20 ? 200 + ((i * 37) % 12_000) : 200_000,
  ],
};

for (const [index, [title, fileAt]] of Object.entries(TREES).entries()) {
  test(`2,000 ${title}, take a few requests`, async (t) => {
    const name = `tree${index}`;
    for (let i = 0; i < 2000; i++) put(`${name}/${fileAt(i)[0]}`, randomBytes(fileAt(i)[1]));
    async function expectRun(args, mostRequests, changes) {
      const [before, startedAt] = [await server.requestsTo(name), Date.now()];
      const { stdout, stderr, status } = await workspace(name).cli(`${args} --json`);
      const requests = (await server.requestsTo(name)) - before;
      t.diagnostic(`${args}: ${requests} requests, ${Date.now() - startedAt} ms`);
      assert.equal(status, 0, stderr);
      assert.ok(requests > 0 && requests <= mostRequests, `${args} took ${requests} requests`);
      if (changes) assert.deepEqual(JSON.parse(stdout).changes, changes);
    }
    await expectRun(`push ${name} /t`, 20);
    await expectRun(`push ${name} /t`, 5, []);
    await expectRun(`pull /t ${name}-copy`, 20);

    const [path, size] = fileAt(1234);
    const { atime, mtime } = fs.statSync(join(cwd, name, path));
    put(`${name}/${path}`, randomBytes(size));
    fs.utimesSync(join(cwd, name, path), atime, mtime);
    await expectRun(`push ${name} /t`, 10, [{ action: "update", path }]);
    await expectRun(`pull /t ${name}-copy`, 10, [{ action: "update", path }]);
    await assertSameFolders(name, `${name}-copy`);
  });
}

test("a file that fails is named, and the others are pushed or pulled", async () => {
  const { cli, client, url } = workspace("failing");
  const long = "n".repeat(300);
  await client.upload(["a", long, `${long}-dir/below`, "z/z"].map((path) => ({ path, content: "text" })));
  const pulled = await cli("pull / partly");
  assert.deepEqual([pulled.status, pulled.stdout], [1, "create a\ncreate z\ncreate z/z\n3 changes, 8 B; 3 failed.\n"]);
  assert.equal(pulled.stderr.match(/^ENAMETOOLONG.*n{300}/gm).length, 3);

  // Someone writes to one file after the push has compared it.
  for (const name of ["a", "b"]) put(`raced/${name}`, "mine, longer");
  const proxy = await startProxy(url, async (body) => {
    if (body.includes('"batch"') && !body.includes('"bundle"')) await client.writeFile("/a", "theirs");
  });
  const pushed = await cliAt(proxy.url)("push raced / --json").finally(proxy.stop);
  assert.deepEqual([pushed.status, JSON.parse(pushed.stdout).changes], [1, [{ action: "create", path: "b" }]]);
  assert.deepEqual(
    JSON.parse(pushed.stderr).errors.map(({ code, hint }) => [code, hint]),
    [["ESTALE", "Run the command again."]],
  );
  assert.deepEqual([await client.readFile("/a"), await client.readFile("/b")], ["theirs", "mine, longer"]);
});

test("--delete keeps the old copy of a renamed file whose new name fails", async () => {
  const { cli, client, url } = workspace("renamed");
  const long = "n".repeat(300);
  put("renamed/old/a", "text");
  put("renamed/kind/a", "");
  await client.upload([long, "kind"].map((path) => ({ path, content: "text" })));
  const pulled = await cli("pull / renamed --delete");
  assert.equal(pulled.status, 1);
  assert.match(pulled.stdout, /create kind\n3 changes, 4 B; 1 failed, which held back 2 deletions\.\n$/);
  assert.equal(fs.readFileSync(join(cwd, "renamed/old/a"), "utf8"), "text");

  const proxy = await startProxy(url, (body) => body.includes('"batch"') && client.writeFile("/old/a", "theirs"));
  const pushed = await cliAt(proxy.url)("push renamed / --delete --json").finally(proxy.stop);
  assert.deepEqual([pushed.status, JSON.parse(pushed.stdout).notDeleted, await client.exists(long)], [1, [long], true]);
});

test("a reader that has left does not hide a failure", async () => {
  const { client, url } = workspace("piped");
  await client.writeFile("n".repeat(300), "x".repeat(1e6));
  for (const [args, status] of [
    [["pull", "/", "piped"], 1],
    [["cat", "n".repeat(300)], 0],
  ]) {
    const child = spawn(process.execPath, [MAIN, ...args, "--url", url], { cwd, stdio: ["ignore", "pipe", "ignore"] });
    child.stdout.destroy();
    assert.equal((await once(child, "exit"))[0], status);
  }
});

test("odd names, modes, symlinks and empty folders come back as they were, also through a symlink", async () => {
  const { cli, client } = workspace("odd");
  const names = ["caf\u00e9", "cafe\u0301", "A", "a", "-x y\n%2F\\#?", "sub/.durable-workspace-2024-notes/a"];
  for (const name of names) put(`odd/${name}`, name);
  fs.chmodSync(join(cwd, "odd/a"), 0o755);
  fs.symlinkSync("../missing", join(cwd, "odd/symlink"));
  fs.mkdirSync(join(cwd, "odd/empty"));
  await client.mkdir("/real");
  await client.symlink("real", "/t");
  for (const args of ["push odd /t", "pull /t odd-copy"]) assert.equal((await cli(args)).stderr, "");
  await assertSameFolders("odd", "odd-copy");
  assert.deepEqual(fs.readdirSync(join(cwd, "odd-copy/empty")), []);
  assert.equal((await cli("push odd-copy /t --delete")).stdout, "Up to date.\n");
});

/** Passes calls on, after `inspect` has seen them. An answer stalls for good after `mostBytes`. */
async function startProxy(url, inspect, mostBytes = Number.POSITIVE_INFINITY) {
  const proxy = createServer(async (request, response) => {
    const body = await buffer(request);
    await inspect(body);
    const answer = await buffer((await fetch(`${url}/call`, { method: "POST", body })).body);
    if (answer.length > mostBytes) response.write(answer.subarray(0, mostBytes));
    else response.end(answer);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${proxy.address().port}`, stop: () => proxy.close().closeAllConnections() };
}

for (const command of ["pull /", "get /large"]) {
  test(`${command} cleans up after Ctrl-C, and after a kill on its next run`, async (t) => {
    const { cli, client, url } = workspace("interrupted");
    await client.writeFileBytes("/large", new Uint8Array(12e6));
    const proxy = await startProxy(url, () => {}, 10e6);
    t.after(proxy.stop);
    const folder = command.slice(0, 3);
    put(`${folder}/large`, "old");
    const names = () => fs.readdirSync(join(cwd, folder));
    async function stall() {
      const run = start(process.execPath, [MAIN, ...command.split(" "), folder], proxy.url);
      while (names().length === 1 && run.child.exitCode === null) await sleep(20);
      return (signal) => run.child.kill(signal) && run.ended;
    }

    assert.deepEqual(await (await stall())("SIGINT"), { status: "SIGINT", stdout: "", stderr: "" });
    assert.deepEqual([names(), fs.readFileSync(join(cwd, folder, "large"), "utf8")], [["large"], "old"]);

    const end = await stall();
    await cli(`${command} ${folder}`);
    assert.equal(names().length, 2, "the scratch folder of a run that is under way stays");
    await end("SIGKILL");
    // Someone's own, one of a run in another container, and one that such a run left long ago.
    const others = ["backup", "99999999-00000000-Active", "99999999-00000000-Killed"];
    for (const name of others) put(`${folder}/.durable-workspace-${name}/0`, "");
    for (const path of ["0", ""]) fs.utimesSync(join(cwd, folder, `.durable-workspace-${others[2]}`, path), 1, 1);
    assert.equal((await cli(`${command} ${folder}`)).status, 0);
    assert.deepEqual(names(), [`.durable-workspace-${others[1]}`, ".durable-workspace-backup", "large"]);
  });
}

test("push --delete without a path asks on a terminal, and not in a script", skipWithout("python3"), async () => {
  const { cli, client, url } = workspace("confirmed");
  put("site/index.html", "");
  async function onTerminal(args, answer) {
    await client.writeFile("/precious", "");
    const inPty = "import pty, sys; pty.spawn(sys.argv[1:])";
    const run = start("python3", ["-c", inPty, process.execPath, MAIN, ...args.split(" ")], url);
    run.child.stdin.write(answer);
    const { stdout } = await run.ended;
    return [/will delete:\s+\/precious\s+Go on\?/.test(stdout), await client.exists("/precious")];
  }
  assert.deepEqual(await onTerminal("push site --delete", "\n"), [true, true]);
  assert.equal(await client.exists("/index.html"), false);
  assert.deepEqual(await onTerminal("push site --delete", "y\n"), [true, false]);
  assert.deepEqual(await onTerminal("push site / --delete", ""), [false, false]);
  await client.writeFile("/precious", "");
  assert.deepEqual([(await cli("push site --delete")).status, await client.exists("/precious")], [0, false]);
});

// A shallow clone does not have that commit.
describe("with the first release", { skip: spawnSync("git", ["cat-file", "-e", FIRST_RELEASE]).status !== 0 }, () => {
  let released;
  const releasedMain = join(cwd, "released.mjs");
  before(async () => {
    execFileSync("git", ["archive", "-o", `${cwd}/src.tar`, FIRST_RELEASE, "src"]);
    execFileSync("tar", ["xf", "src.tar"], { cwd });
    released = await serve(`${cwd}/src`);
    const options = { bundle: true, platform: "node", format: "esm", nodePaths: [resolve("node_modules")] };
    await build({ ...options, entryPoints: [`${cwd}/src/cli/main.ts`], outfile: releasedMain });
  });
  after(() => released?.stop());

  for (const old of ["server", "command"]) {
    test(`push and pull work with its ${old}`, async () => {
      const { url } = workspace("mixed", old === "server" ? released : server);
      const cli = cliAt(url, old === "server" ? MAIN : releasedMain);
      for (let i = 0; i < 20; i++) put(`${old}/${i % 3}/${i % 2}/${i}`, randomBytes(i === 7 ? 9e6 : 10));
      for (const round of ["first", "again"]) {
        put(`${old}/0/same-size`, round);
        for (const args of [`push ${old} /t`, `pull /t ${old}-copy`]) assert.equal((await cli(args)).stderr, "");
        await assertSameFolders(old, `${old}-copy`);
      }
    });
  }

  test("calls that are made together work with its server", async () => {
    const { client } = workspace("together", released);
    await Promise.all([..."abc"].map((name) => client.appendFile(name, name)));
    assert.deepEqual(await Promise.all([..."abcd"].map((name) => client.readFile(name))), [..."abc", null]);
  });
});
