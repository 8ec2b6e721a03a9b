import assert from "node:assert/strict";
import { execFile, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { promisify } from "node:util";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { conformanceCases } from "../../dist/testing/index.js";
import { createClient } from "../../dist/web/client/index.js";
import { ROOT, startServer } from "../e2e/server.ts";

// The client, the command line and MCP, against the explorer as it runs with a secret.

const SECRET = "a-test-secret";
const cwd = fs.mkdtempSync(join(tmpdir(), "cli-"));
const main = join(ROOT, "dist/cli/main.js");
let server;
let client;
let env;

before(async () => {
  server = await startServer(["--persist-to", join(cwd, "state"), "--var", `SECRET:${SECRET}`]);
  env = { ...process.env, DURABLE_WORKSPACE_URL: `${server.url}/workspace/v1`, DURABLE_WORKSPACE_TOKEN: SECRET };
  client = createClient({ url: env.DURABLE_WORKSPACE_URL, headers: { authorization: `Bearer ${SECRET}` } });
});

after(async () => {
  await server?.kill();
  fs.rmSync(cwd, { recursive: true, force: true });
});

const cli = (args, options) =>
  spawnSync(process.execPath, [main, ...args.split(" ")], { cwd, env, encoding: "utf8", ...options });

function json(args) {
  const { stdout, stderr, status } = cli(`${args} --json`);
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

function put(path, content) {
  fs.mkdirSync(join(cwd, path, ".."), { recursive: true });
  fs.writeFileSync(join(cwd, path), content);
}

test("the client conforms", async () => {
  for (const { name, run } of conformanceCases()) {
    await client.batch((await client.readDir()).map(({ path }) => ({ op: "rm", path, recursive: true })));
    await run(client).catch((error) => assert.fail(`${name}: ${error.stack}`));
  }
});

test("push then pull of a real package is identical, and a second push sends nothing", () => {
  const folder = join(ROOT, "node_modules/diff");
  assert.ok(json(`push ${folder} /package`).changes.length > 100);
  assert.deepEqual(json(`push ${folder} /package`), { changes: [], bytes: 0, dryRun: false });
  json("pull /package pulled");
  execFileSync("diff", ["-r", folder, join(cwd, "pulled")]);
});

test("push follows ignore rules, sees a change of the same size and time, and deletes only when asked", async () => {
  const files = {
    ".gitignore": "\ufeff*.log\r\n",
    "a.log": "",
    "d/.gitignore": "!kept.log\n",
    "d/kept.log": "",
    ".git/HEAD": "",
    a: "1",
    skipped: "",
  };
  for (const [path, content] of Object.entries(files)) put(`p/${path}`, content);
  fs.symlinkSync("a", join(cwd, "p/link"));
  fs.utimesSync(join(cwd, "p/a"), 1, 1);
  const changes = (flags = "") =>
    json(`push p /p --ignore skipped${flags}`).changes.map(({ action, path }) => `${action} ${path}`);
  assert.deepEqual(
    changes(),
    [".gitignore", "a", "d", "d/.gitignore", "d/kept.log", "link"].map((path) => `create ${path}`),
  );
  put("p/a", "2");
  fs.utimesSync(join(cwd, "p/a"), 1, 1);
  for (const path of ["/p/extra", "/p/logs/theirs.log"]) await client.writeFile(path, "");
  assert.deepEqual(changes(" --delete --dry-run"), ["delete extra", "update a"]);
  assert.deepEqual(changes(), ["update a"]);
  assert.deepEqual(changes(" --delete"), ["delete extra"]);
  assert.deepEqual([await client.readFile("/p/link"), await client.exists("/p/logs/theirs.log")], ["2", true]);
});

test("push takes the files that git would, where rules overrule each other", () => {
  const files = {
    ".gitignore": "build/\n*.log\nout*/\n",
    "build/a": "",
    "sub/.gitignore": "!build/\n!out*/\n",
    "sub/build/a": "",
    "sub/build/a.log": "",
    "sub/out[1]/deep/a": "",
  };
  for (const [path, content] of Object.entries(files)) put(`g/${path}`, content);
  const git = (...args) => execFileSync("git", args, { cwd: join(cwd, "g"), encoding: "utf8" });
  git("init", "-q");
  const pushed = json("push g /g --dry-run").changes.map(({ path }) => path);
  assert.deepEqual(
    pushed.filter((path) => path in files),
    git("ls-files", "--others", "--exclude-standard").trim().split("\n"),
  );
});

test("pull --delete keeps what is ignored, however often it runs", async () => {
  for (const path of ["k/app/.env", "k/old/a"]) put(path, "");
  for (const path of ["k/.gitignore", "k/old/.gitignore"]) put(path, ".env\n");
  await client.writeFile("/k/app/a", "");
  json("pull /k k --delete");
  json("pull /k k --delete");
  assert.deepEqual(fs.readdirSync(join(cwd, "k"), { recursive: true }).sort(), [
    ".gitignore",
    "app",
    "app/.env",
    "app/a",
  ]);
  await client.rm("/k/app", { recursive: true });
  await client.writeFile("/k/app", "now a file");
  assert.match(cli("pull /k k --delete").stderr, /in the way.*\n.*ignored/);
});

test("get and put go through a pipe, and leave it a pipe", async () => {
  const pipe = join(cwd, "pipe");
  execFileSync("mkfifo", [pipe]);
  await client.writeFile("/piped", "text");
  const run = (...args) => promisify(execFile)(process.execPath, [main, ...args], { env, timeout: 20_000 });
  await Promise.all([run("get", "/piped", pipe), run("put", pipe, "/copy")]);
  assert.deepEqual([await client.readFile("/copy"), fs.statSync(pipe).isFIFO()], ["text", true]);
});

test("get keeps a private file private", async () => {
  fs.writeFileSync(join(cwd, "private"), "", { mode: 0o600 });
  await client.writeFile("/private", "new");
  assert.equal(json("get /private").mode, 0o600);
});

test("a large upload that is refused at its start gets the refusal, not a broken connection", async () => {
  await client.writeFile("/plain", "");
  await assert.rejects(client.writeFileBytes("/plain/below", new Uint8Array(8_000_000)), { code: "ENOTDIR" });
});

test("a pull never writes outside its folder", async () => {
  put("outside/file", "mine");
  put("into/keep", "");
  fs.symlinkSync("../outside", join(cwd, "into/d"));
  fs.symlinkSync("../outside/file", join(cwd, "into/f"));
  for (const path of ["/q/d/file", "/q/f"]) await client.writeFile(path, "theirs");
  assert.match(cli("pull /q into").stderr, /in the way.*\n.*--delete/);
  json("pull /q into --delete");
  assert.deepEqual(
    ["outside/file", "into/d/file", "into/f"].map((path) => fs.readFileSync(join(cwd, path), "utf8")),
    ["mine", "theirs", "theirs"],
  );
});

test("single files go in and out, and exit codes are honest", () => {
  const bytes = Buffer.alloc(3_000_000, "\xff\x00", "latin1");
  assert.equal(cli("put - /one/raw", { input: bytes }).status, 0);
  json("get /one/raw");
  json("put raw /one/\x1b[2Jname");
  assert.ok(cli("cat /one/\x1b[2Jname", { encoding: "buffer", maxBuffer: 1e7 }).stdout.equals(bytes));
  assert.match(cli("ls /one").stdout, /3\.0 MB .* \\x1b\[2Jname\n.* raw\n$/);
  const statuses = ["--help", "rm /one", "rm /one --dry-run", "frobnicate", "cat /missing", "rm -r ", "rm -r /one"].map(
    (args) => cli(args).status,
  );
  assert.deepEqual(statuses, [0, 1, 2, 2, 1, 2, 0]);
  assert.match(cli("ls", { env: { ...env, DURABLE_WORKSPACE_TOKEN: "wrong" } }).stderr, /^EACCES.*401/);
});

test("a fork is made, worked in, reviewed and merged", async () => {
  await client.writeFile("/f/old/a", "one\ntwo\n");
  await client.writeFile("/f/both", "base\n");
  json("fork create work");
  const fork = await client.forks.open("work");
  await fork.mv("/f/old", "/f/new");
  put("work/new/a", "one\n2\n");
  put("work/both", "fork\n");
  put("work/junk", "junk\n");
  json("push work /f --fork work");
  assert.deepEqual([cli("cat /f/both --fork work").stdout, cli("cat /f/both").stdout], ["fork\n", "base\n"]);
  const stale = json("fork diff work").rev;
  json("fork discard work /f/junk");
  const { stdout } = cli("fork diff work --patch");
  assert.ok(stdout.startsWith("update /f/both\nmove   /f/old -> /f/new\nupdate /f/new/a\n\n"), stdout);
  assert.ok(stdout.endsWith("--- a/f/old/a\n+++ b/f/new/a\n@@ -1,2 +1,2 @@\n one\n-two\n+2\n"), stdout);

  await client.writeFile("/f/both", "workspace\n");
  const refused = cli("fork merge work");
  assert.deepEqual([refused.status, refused.stdout], [3, "conflict /f/both: both sides changed its content\n"]);
  assert.match(cli(`fork merge work --prefer fork --if-rev ${stale}`).stderr, /^ESTALE/);
  assert.equal(json("fork merge work --prefer fork --dry-run").merged, false);
  assert.equal(json("fork merge work /f/new").merged, true);
  assert.deepEqual([await client.readFile("/f/new/a"), await client.readFile("/f/both")], ["one\n2\n", "workspace\n"]);
  json(`fork merge work --prefer fork --if-rev ${json("fork list").at(-1).rev}`);
  assert.equal(await client.readFile("/f/both"), "fork\n");

  const wrong = [
    "fork",
    "fork merge work --prefer mine",
    "fork merge work --if-rev=",
    "rm -r /f --fork=",
    "fork list --fork work",
  ];
  assert.deepEqual(
    wrong.map((args) => cli(args).status),
    [2, 2, 2, 2, 2],
  );
  assert.deepEqual(
    ["fork delete work", "fork delete work", "ls --fork work"].map((args) => cli(args).status),
    [0, 1, 1],
  );
});

test("a sign-in that is no form is refused", async () => {
  assert.equal((await fetch(`${server.url}/sign-in`, { method: "POST", body: "text" })).status, 401);
});

test("watch prints a change", async (t) => {
  const watcher = spawn(process.execPath, [main, "watch", "--json"], { env });
  t.after(() => watcher.kill());
  await once(watcher.stderr, "data");
  await client.writeFile("/seen", "");
  assert.equal(JSON.parse((await once(watcher.stdout, "data"))[0]).path, "/seen");
});

test("the official MCP client lists and calls the tools", async (t) => {
  const mcp = new Client({ name: "test", version: "1" });
  const requestInit = { headers: { authorization: `Bearer ${SECRET}` } };
  await mcp.connect(new StreamableHTTPClientTransport(new URL("/api/mcp", server.url), { requestInit }));
  t.after(() => mcp.close());
  const hints = Object.fromEntries((await mcp.listTools()).tools.map(({ name, annotations }) => [name, annotations]));
  assert.deepEqual(
    [hints.read.readOnlyHint, hints.delete.destructiveHint, hints.mkdir.destructiveHint],
    [true, true, false],
  );
  const call = (name, input) => mcp.callTool({ name, arguments: input });
  await call("write", { path: "/m.txt", content: "one" });
  await call("edit", { path: "/m.txt", oldText: "one", newText: "two" });
  assert.equal(JSON.parse((await call("read", { path: "/m.txt" })).content[0].text).data.content, "two");
  await client.writeFile("/m.txt", "a person's");
  assert.equal((await call("write", { path: "/m.txt", content: "three" })).isError, true);
  await client.writeFileBytes("/shot.png", fs.readFileSync(join(ROOT, "docs/explorer.png")));
  assert.equal((await call("read", { path: "/shot.png" })).content[1].type, "image");
});

test("without a secret, and not started for local use, the explorer serves nothing", async (t) => {
  const deployed = await startServer(["--persist-to", join(cwd, "other"), "--var", "LOCAL:"]);
  t.after(deployed.kill);
  for (const path of ["/", "/workspace/v1/entries"]) assert.equal((await fetch(deployed.url + path)).status, 503);
});
