// `backup` and `restore`, against the explorer, and against routes on Node that can be made to misbehave.
import assert from "node:assert/strict";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { backup, restoreBackup, serveBackups } from "../../dist/backup/index.js";
import { openWorkspace } from "../../dist/node/index.js";
import { createFileRoutes } from "../../dist/web/http/index.js";
import { everythingIn, furnish, HISTORY, noise } from "../backup/observe.ts";
import { startServer } from "../e2e/server.ts";
import { cliAt, cwd, MAIN, put, start } from "./rig.ts";

const read = (file) => fs.readFileSync(join(cwd, file));
const scratchFolders = () => fs.readdirSync(cwd).filter((name) => name.startsWith(".durable-workspace-"));
const emptyWorkspace = () => openWorkspace(":memory:", { history: HISTORY });

async function furnished(size = 100_000) {
  const workspace = emptyWorkspace();
  await furnish(workspace);
  await workspace.writeFileBytes("/big", noise(size));
  return workspace;
}

async function restored(bytes) {
  const workspace = emptyWorkspace();
  await restoreBackup(workspace, new Blob([bytes]).stream());
  return everythingIn(workspace);
}

/** Serves a workspace until the test ends. `answer` may be replaced, to spoil what is sent. */
async function serve(t, workspace, options) {
  const routes = createFileRoutes({ open: () => workspace, backups: serveBackups(workspace), ...options });
  const served = { answer: (response, body) => response.end(body), requests: 0 };
  const server = createServer(async (request, response) => {
    served.requests++;
    const { method, url, headers } = request;
    const body = method === "GET" ? undefined : await buffer(request);
    const answer = await routes(new Request(`http://host${url}`, { method, headers, body }));
    response.writeHead(answer.status, Object.fromEntries(answer.headers));
    served.answer(response, Buffer.from(await answer.arrayBuffer()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/workspace/v1`;
  return Object.assign(served, { url, cli: cliAt(url) });
}

test("a backup goes into an empty explorer in parts, and comes out again the same", async (t) => {
  const source = await furnished(9_000_000);
  put("in.tar", await buffer(await backup(source)));
  const server = await startServer(["--persist-to", join(cwd, "state"), "--var", "SAMPLE:no"]);
  t.after(server.kill);
  const cli = cliAt(`${server.url}/workspace/v1`);
  assert.match((await cli("restore in.tar")).stdout, /^Restored in\.tar: 5 files, 9\.0 MB, as of /, server.log());
  assert.equal((await cli("cat /docs/会议.md --fork draft")).stdout, "zero\none\ntwo\nthree\n");
  assert.partialDeepStrictEqual(JSON.parse((await cli("backup out.tar --json")).stdout), { file: "out.tar", files: 5 });
  assert.deepEqual(await restored(read("out.tar")), await everythingIn(source));
  assert.equal(fs.statSync(join(cwd, "out.tar")).mode & 0o777, 0o600);
  assert.match((await cli("restore in.tar")).stderr, /^ENOTEMPTY: .* has files or directories, snapshots/);
});

test("a download that is cut, damaged or interrupted never replaces the last good backup", async (t) => {
  const served = await serve(t, await furnished());
  assert.equal((await served.cli("backup kept.tar")).status, 0);
  const good = read("kept.tar");
  const spoilers = [
    [/broke off/, (response, body) => response.write(body.subarray(0, 50_000), () => response.destroy())],
    [/damaged/, (response, body) => response.end(Buffer.from(body).fill(7, 50_000, 50_008))],
  ];
  for (const [message, answer] of spoilers) {
    served.answer = answer;
    for (const file of ["kept.tar", "new.tar", "-"]) {
      const { status, stderr } = await served.cli(`backup ${file}`);
      assert.equal(status, 1);
      assert.match(stderr, message);
    }
  }
  const { child, ended } = start(process.execPath, [MAIN, "backup", "kept.tar"], served.url);
  served.answer = (response, body) => response.write(body.subarray(0, 50_000), () => child.kill("SIGINT"));
  assert.equal((await ended).status, "SIGINT");
  assert.deepEqual([read("kept.tar"), fs.existsSync(join(cwd, "new.tar")), scratchFolders()], [good, false, []]);
});

test("a backup goes through a pipe, in parts that fit the server's limit", async (t) => {
  const [source, target] = [await furnished(), emptyWorkspace()];
  const [from, to] = [await serve(t, source), await serve(t, target, { maxUploadBytes: 30_000 })];
  const script = '"$0" "$1" backup - --url "$2" | "$0" "$1" restore -';
  const { status, stderr } = await start("sh", ["-c", script, process.execPath, MAIN, from.url], to.url).ended;
  assert.deepEqual([status, stderr], [0, ""]);
  assert.deepEqual(await everythingIn(target), await everythingIn(source));
});

test("a bad file is refused before anything is sent, and a gzipped one restores", async (t) => {
  const [source, target] = [await furnished(), emptyWorkspace()];
  const [bytes, served] = [await buffer(await backup(source)), await serve(t, target)];
  put("cut.tar", bytes.subarray(0, -1));
  put("notes.txt", "Some notes");
  const refusals = { "cut.tar": /cut short/, "notes.txt": /not a workspace backup/, missing: /ENOENT/, ".": /EISDIR/ };
  for (const [file, message] of Object.entries(refusals))
    assert.match((await served.cli(`restore ${file}`)).stderr, message);
  assert.match((await served.cli("backup no/such/folder.tar")).stderr, /ENOENT/);
  for (const line of ["backup", "backup a.tar --fork draft"]) assert.equal((await served.cli(line)).status, 2);
  assert.equal(served.requests, 0);

  put("small.tar.gz", gzipSync(bytes));
  assert.equal((await served.cli("restore small.tar.gz")).status, 0);
  assert.deepEqual(await everythingIn(target), await everythingIn(source));
});

test("Ctrl-C during a restore gives the workspace back at once, empty", async (t) => {
  const target = emptyWorkspace();
  const served = await serve(t, target, { maxUploadBytes: 10_000 });
  put("stopped.tar", await buffer(await backup(await furnished())));
  const { child, ended } = start(process.execPath, [MAIN, "restore", "stopped.tar"], served.url);
  served.answer = (response, body) => {
    if (served.requests === 3) child.kill("SIGINT");
    setTimeout(() => response.end(body), served.requests === 3 ? 300 : 0);
  };
  assert.equal((await ended).status, "SIGINT");
  assert.deepEqual(await target.readDir("/"), []);
});

test("a server that offers no backups says so", async (t) => {
  const { cli } = await serve(t, emptyWorkspace(), { backups: undefined });
  assert.match((await cli("backup none.tar")).stderr, /^ENOTSUP: backups are not offered here/);
  assert.deepEqual([fs.existsSync(join(cwd, "none.tar")), scratchFolders()], [false, []]);
});
