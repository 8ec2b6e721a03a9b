import { expect, it } from "vitest";
import { mount, Workspace } from "../../src/index.ts";
import { connect, expose } from "../../src/rpc/index.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { stateTools } from "../../src/run/codemode/index.ts";
import { override } from "../support/limited-storage.ts";
import { withWorkspace } from "../support/workspace.ts";
import { callsOn } from "../tools/tools-on.ts";

const FILES = 600;
const HIT = "/src/1/301.ts";

/** A workspace in which one file of many has anything to find. `cost` counts statements, and blobs that leave SQLite. */
const withSources = (body) =>
  withWorkspace({ r2: false }, async (_, { storage, meter }) => {
    let blobs = 0;
    function exec(...args) {
      const rows = storage.sql.exec(...args).toArray();
      blobs += rows.filter((row) => row.data).length;
      return { toArray: () => rows };
    }
    const ws = new Workspace(override(storage, { sql: override(storage.sql, { exec }) }), { namespace: "counted" });
    const write = (i) => ({ op: "write", path: `/src/${i % 3}/${i}.ts`, content: `const value = ${i};\n` });
    await ws.batch(Array.from({ length: FILES }, (_, i) => write(i)));
    await ws.writeFile(HIT, "// FIXME Привет\nloadUser(LEDGER);\n");
    await body(ws, async (action) => {
      blobs = 0;
      const { statements, rowsRead } = await meter.measure(action);
      return { statements, rowsRead, blobs };
    });
  });

const HANDLES = {
  workspace: (ws) => ws,
  view: (ws) => ws.view({ readonly: true }),
  fork: (ws) => ws.forks.create("f"),
  snapshot: (ws) => ws.snapshots.create("s").then(() => ws.snapshots.open("s")),
  mount: (ws) => mount({ "/": ws, "/src/1": ws.view({ root: "/src/1" }) }),
};

const shell =
  (command) =>
  async (fs, source, { regex, caseSensitive = true, wholeWord }) => {
    const flags = [regex ? "-P" : "-F", caseSensitive ? "" : "-i", wholeWord ? "-w" : ""].join(" ");
    const { stdout } = await bashExecutor(fs).executeCommand(`${command} -l ${flags} '${source}' /src`);
    return stdout.trim().split("\n");
  };
const pathsOf = (found) => found.map(({ path }) => path);

const SURFACES = {
  search: async (fs, source, options) => pathsOf((await fs.search(source, options)).matches),
  "grep -r": shell("grep -r"),
  rg: shell("rg"),
  "state.searchFiles": async (fs, source, options) =>
    pathsOf(await stateTools(fs).tools.searchFiles.execute("/src/**", source, options)),
  "the grep tool": async (fs, pattern, { regex, caseSensitive = true }) =>
    pathsOf((await callsOn(fs).grep({ pattern, literal: !regex, ignoreCase: !caseSensitive })).data.matches),
};

const WITH_LITERALS = [
  ["loadUser(", {}],
  ["LOADUSER", { caseSensitive: false }],
  ["привет", { caseSensitive: false }],
  ["loadUser", { wholeWord: true }],
  ["TODO|FIXME", { regex: true }],
  ["^(load|save)\\w+\\(", { regex: true, caseSensitive: false }],
];

it.each(Object.keys(HANDLES))("reads only the files that can match, many to a statement, on a %s", (kind) =>
  withSources(async (ws, cost) => {
    const fs = await HANDLES[kind](ws);
    for (const [surface, find] of Object.entries(SURFACES)) {
      for (const [source, options] of [...WITH_LITERALS, ["[A-Z]{6}", { regex: true }]]) {
        const what = `${surface}: ${source}`;
        const { statements, blobs } = await cost(async () =>
          expect(await find(fs, source, options), what).toEqual([HIT]),
        );
        expect(blobs, what).toBe(source === "[A-Z]{6}" ? FILES : 1);
        expect(statements, what).toBeLessThan(FILES / 5);
      }
    }
  }),
);

it("stops reading once it has enough matches", () =>
  withSources(async (ws, cost) => {
    const limited = [
      () => ws.search("value", { maxMatches: 5 }),
      () => callsOn(ws).grep({ pattern: "value", limit: 5 }),
      () => bashExecutor(ws).executeCommand("grep -rq value /src"),
      () => bashExecutor(ws).executeCommand("rg -q value /src"),
    ];
    for (const action of limited) expect((await cost(action)).blobs).toBeLessThan(20);
  }));

it("gives the shell the same answers as when it reads each file by itself", () =>
  withWorkspace(async (ws) => {
    const files = {
      a: "foo\r\n",
      b: "\ufeffbar]\n",
      c: "\u212a\0foo",
      d: new Uint8Array([0xe9, 102, 111, 111]),
      e: "",
      f: "a+b {2}\nFoo",
    };
    for (const [name, content] of Object.entries(files)) await ws.appendFile(`/d/${name}`, content);
    await ws.symlink("a", "/d/g");
    const options = String.raw`foo,-c foo,-v foo,-vc bar,-i k,-x 'foo.',-e bar -e Foo,-e '' -e zzz,-F 'a+b','[]x]','r[^]x]*]',
      --files-without-match foo,-P '(?<=f)oo',-oP 'f\Koo',-oP 'fo(?=o)',-P '(?<!z)foo',-P '[]z]','b {2}','a+b','\<foo',-w foo`;
    const lines = options
      .split(/,\s*/)
      .flatMap((each) => ["grep -r", "grep -R", "rg"].map((command) => `${command} ${each} /d; echo $?`));
    const run = (fs) => bashExecutor(fs).executeCommand(lines.join("\n"));
    const answers = await run(ws);
    expect(answers.stdout).toContain("/d/a:foo");
    expect(answers).toEqual(await run(connect(() => expose(ws))));
  }));
