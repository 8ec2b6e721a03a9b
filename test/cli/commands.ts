import assert from "node:assert/strict";
import * as fs from "node:fs";
import { resolve } from "node:path";
import { after, before, test } from "node:test";
import { hintFor } from "../../dist/cli/hints.js";
import manifest from "../../package.json" with { type: "json" };
import { freePort } from "../support/free-port.ts";
import { skipWithout } from "../support/installed.ts";
import { testClient } from "../support/test-client.ts";
import { serve } from "../web/serve.ts";
import { cliAt, put, start } from "./rig.ts";

let server;
before(async () => {
  server = await serve();
});
after(() => server?.stop());

async function workspace(name, files = {}) {
  const url = `${server.origin}/${name}/v1`;
  const client = testClient(url);
  await client.upload(Object.entries(files).map(([path, content]) => ({ path, content })));
  const paths = async () => (await client.glob("**")).map(({ path }) => path).join(" ");
  return { url, client, paths, cli: cliAt(url) };
}

test("--version prints the package's version, and needs no server", async () => {
  assert.deepEqual(await cliAt("")("--version"), { stdout: `${manifest.version}\n`, stderr: "", status: 0 });
});

test("mkdir and mv do as in a shell, and change nothing when one path fails", async () => {
  const { cli, paths } = await workspace("arrange", { a: "", b: "", "other/c": "" });
  for (const line of ["mkdir /d /e", "mkdir -p /d /x/y", "mv /a /c", "mv /b /e /d", "mv /x /new/"]) {
    assert.deepEqual(await cli(line), { stdout: "", stderr: "", status: 0 });
  }
  const expected = "/c /d /d/b /d/e /new /new/x /new/x/y /other /other/c";
  assert.equal(await paths(), expected);
  for (const line of ["mkdir /fine /d", "mv /c /missing /d", "mv /c /other/c /d", "mv /c /d /d/b", "mv /d /d/e"]) {
    assert.equal((await cli(line)).status, 1, line);
  }
  assert.equal(await paths(), expected);
});

test("grep prints what the real one does", skipWithout("GNU grep"), async () => {
  const text = "one\n\tTwo a.c\nthree\nfour\nfive\nsix two\ntwofold\neight abc\nnine\n";
  put("t/a.txt", text);
  const { cli } = await workspace("grep", { "t/a.txt": text, "u/b.md": "two", "u/binary": "two\0" });
  for (const args of [
    "two",
    "-i two",
    "-w two",
    "-F a.c",
    "a.c",
    "-rnE one|nine",
    "-i -C1 two",
    "-C0 e$",
    "-l two",
    "nothing",
  ]) {
    const real = await start("grep", ["-Hn", ...args.split(" "), "t/a.txt"]).ended;
    assert.deepEqual(
      await cli(`grep ${args} /t`),
      { ...real, stdout: real.stdout.replaceAll("t/a.txt", "/t/a.txt") },
      args,
    );
  }
  assert.equal((await cli("grep two --exclude *.txt")).stdout, "/u/b.md:1:two\n");
  assert.match((await cli("grep two --limit 1")).stderr, /more than 1 .*--limit/);
  assert.equal((await cli("grep two --limit many")).status, 2);
});

test("a hint names the command's own flags", async () => {
  const { cli } = await workspace("hints", { "d/a": "", b: "" });
  const hints = {
    "rm /d": /Pass -r/,
    "mkdir /x/y": /Pass -p/,
    "mv /b /d/a --no-clobber": /leave out --no-clobber/,
    "grep (": /Pass -F/,
    "get /d": /Use pull/,
    "fork list": /Ask whoever runs the server/,
    [`ls --url ${server.origin}/hints/v1/wrong`]: /Check --url/,
    [`ls --url http://127.0.0.1:${await freePort()}`]: /Is the server running/,
  };
  for (const [line, hint] of Object.entries(hints)) assert.match((await cli(line)).stderr, hint);
  assert.match(JSON.parse((await cli("rm /d --json")).stderr).error.hint, /Pass -r/);
});

test("no hint that a server can send tells a command's user to write code", () => {
  const sources = fs.globSync(
    resolve(import.meta.dirname, "../../src/{fs,ops,store,compose,rpc,history,search,spaces}/**/*.ts"),
  );
  const hints = sources.flatMap((file) => [...fs.readFileSync(file, "utf8").matchAll(/"([A-Z][a-z]+ [^"\n]+\.)"/g)]);
  assert.ok(hints.length > 50);
  const shown = hints.map(([, hint]) => hintFor({ hint, reason: "" }, "rm"));
  assert.deepEqual(
    shown.filter((hint) => /recursive|overwrite|ifVersion|ifRev|: true\b(?! \})/.test(hint)),
    [],
  );
  assert.deepEqual(
    shown.filter((hint) => /\w\(/.test(hint) && !hint.startsWith("For whoever runs the server")),
    [],
  );
});

test("curl moves and searches with JSON, unless another site started it", skipWithout("curl"), async () => {
  const { url, paths } = await workspace("curl", { "a.txt": "one\nTwo\n", "b.md": "two" });
  async function post(route, body, ...flags) {
    const { stdout } = await start("curl", ["-s", "-w", "\n%{http_code}", `${url}/${route}`, "-d", body, ...flags])
      .ended;
    const [answer, status] = stdout.split("\n");
    return { status: Number(status), ...JSON.parse(answer) };
  }
  assert.partialDeepStrictEqual(await post("move", '{"src": "a.txt", "dest": "d/é.txt"}'), {
    status: 200,
    path: "/d/é.txt",
    size: 8,
  });
  assert.deepEqual(
    await post("search", '{"query": "t.o", "regex": true, "caseSensitive": false, "include": ["*.txt"]}'),
    {
      status: 200,
      matches: [{ path: "/d/é.txt", line: 2, column: 1, text: "Two" }],
      truncated: false,
      skipped: [],
    },
  );
  const refusals = [
    [409, "move", '{"src": "b.md", "dest": "d/é.txt", "overwrite": false}'],
    [400, "move", '{"src": "b.md", "dest": "d/é.txt", "overwrite": "false"}'],
    [400, "move", '{"src": "b.md", "dest": "d/é.txt", "overwite": false}'],
    [400, "move", '{"src": "b.md", "dest": "../b.md"}'],
    [400, "move", '{"src": "b.md", "dest": "e/"}'],
    [400, "move", "src=b.md&dest=c.md"],
    [404, "move", '{"src": "missing", "dest": "c.md"}'],
    [403, "move", '{"src": "b.md", "dest": "c.md"}', "-H", "origin: https://other.test"],
    [403, "search", '{"query": "two"}', "-H", "sec-fetch-site: cross-site"],
    [400, "search", '{"query": "(", "regex": true}'],
    [400, "search", '{"query": "two", "include": [1]}'],
    [404, "search", '{"query": "two", "path": "missing"}'],
  ];
  for (const [status, ...request] of refusals) assert.equal((await post(...request)).status, status, request.join(" "));
  assert.equal(await paths(), "/b.md /d /d/é.txt");
});
