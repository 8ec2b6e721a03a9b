import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { build } from "esbuild";
import manifest from "../../package.json" with { type: "json" };
import { ROOT, startServer } from "./server.ts";

/** The peers that a user installs, and the entry points that must then work. */
const PROJECTS = [
  [[], [".", "./testing", "./archive", "./fs", "./rpc", "./http", "./sqlite", "./spaces", "./media", "./sandbox"]],
  [[], ["./backup"]],
  [[], ["./node"], "node"],
  [[], ["./client"], "browser"],
  [["react"], ["./react"], "browser"],
  [["isomorphic-git"], ["./git"]],
  [["just-bash"], ["./bash"]],
  [["unpdf"], ["./documents"]],
  [["@cloudflare/codemode"], ["./codemode", "./workers"]],
  [[], ["./shell"]],
  [["ai", "zod"], ["./tools"]],
  [["@modelcontextprotocol/sdk", "zod"], ["./mcp"]],
  [["@mastra/core"], ["./mastra"]],
  [["@cloudflare/computer", "zod"], ["./think"]],
  [["deepagents"], ["./deepagents"]],
];

const TYPES = {
  worker: { lib: ["ES2024"], types: ["@cloudflare/workers-types", "node"] },
  node: { lib: ["ES2024"], types: ["node"] },
  browser: { lib: ["ES2024", "DOM"], types: [] },
};

const WORKER = {
  main: "index.ts",
  compatibility_date: "2026-08-01",
  compatibility_flags: ["nodejs_compat"],
  name: "user",
};
const env = { ...process.env, CLOUDFLARE_CF_FETCH_ENABLED: "false", WRANGLER_SEND_METRICS: "false" };
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe" });
const tool = (name) => join(ROOT, "node_modules/.bin", name);
const dryRun = (cwd, ...flags) => run(cwd, tool("wrangler"), "deploy", "--dry-run", ...flags);

const scratch = mkdtempSync(join(tmpdir(), "workspace-entries-"));
after(() => rmSync(scratch, { recursive: true }));
run(ROOT, "npm", "pack", "--pack-destination", scratch);

/** An empty project with the tarball and `packages`, at the versions that this repository tests. */
function project(packages) {
  const dir = mkdtempSync(join(scratch, "project-"));
  const versionOf = (name) => JSON.parse(readFileSync(join(ROOT, "node_modules", name, "package.json"))).version;
  const wanted = [
    `../${manifest.name}-${manifest.version}.tgz`,
    ...packages.map((name) => `${name}@${versionOf(name)}`),
  ];
  writeFileSync(join(dir, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(dir, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", "--ignore-scripts", ...wanted);
  return dir;
}

/** Our declarations are checked too; the faults of other packages' are not ours to fail on. */
function assertTypesCheck(dir, platform) {
  const compilerOptions = { ...TYPES[platform], strict: true, noEmit: true, module: "nodenext", target: "es2024" };
  writeFileSync(join(dir, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["index.ts"] }));
  const { stdout, error } = spawnSync(tool("tsc"), { cwd: dir, encoding: "utf8", maxBuffer: 2 ** 28 });
  const isOurs = (line) => /error TS/.test(line) && !/^node_modules\/(?!durable-workspace\/dist)/.test(line);
  assert.deepEqual([error, stdout.split("\n").filter(isOurs)], [undefined, []]);
}

test("no entry point is left out here", () =>
  assert.deepEqual(PROJECTS.flatMap(([, entries]) => entries).sort(), Object.keys(manifest.exports).sort()));

for (const [peers, entries, platform = "worker"] of PROJECTS) {
  test(`with ${peers.join(" and ") || "no peer"}, ${entries.join(" ")} type-check and bundle for a ${platform}`, async () => {
    const dir = project([...peers, ...TYPES[platform].types.map((name) => (name === "node" ? "@types/node" : name))]);
    for (const entry of entries) {
      const source = `import * as entry from "${manifest.name}${entry.slice(1)}";
        export default { fetch: () => new Response(Object.keys(entry).join()) };`;
      writeFileSync(join(dir, "index.ts"), source);
      writeFileSync(join(dir, "wrangler.json"), JSON.stringify(WORKER));
      assertTypesCheck(dir, platform);
      if (platform === "worker") dryRun(dir);
      else await build({ entryPoints: [join(dir, "index.ts")], bundle: true, write: false, format: "esm", platform });
    }
  });
}

test("the installed /sqlite finds its Wasm under plain wrangler", async (t) => {
  const dir = project([]);
  const source = `import { DurableObject } from "cloudflare:workers";
    import { Workspace } from "durable-workspace";
    import { queryDatabase } from "durable-workspace/sqlite";
    export class Files extends DurableObject {
      async fetch() {
        const { rows } = await queryDatabase(new Workspace(this.ctx.storage), "/a.db", "CREATE TABLE t (a); SELECT 6 * 7");
        return Response.json(rows);
      }
    }
    export default { fetch: (request, env) => env.FILES.getByName("a").fetch(request) };`;
  const objects = {
    durable_objects: { bindings: [{ name: "FILES", class_name: "Files" }] },
    migrations: [{ tag: "v1", new_sqlite_classes: ["Files"] }],
  };
  writeFileSync(join(dir, "index.ts"), source);
  writeFileSync(
    join(dir, "wrangler.json"),
    JSON.stringify({ ...WORKER, ...objects, send_metrics: false, dev: { ip: "127.0.0.1" } }),
  );
  const server = await startServer(["--cwd", dir]);
  t.after(server.kill);
  assert.equal(await (await fetch(server.url)).text(), "[[42]]", server.log());
});

const EXAMPLES = {
  minimal: ["agents"],
  team: ["@modelcontextprotocol/sdk", "zod"],
  think: ["@cloudflare/think", "@cloudflare/computer", "agents", "ai", "zod", "just-bash"],
  "coding-agent": ["agents", "ai", "zod", "@cloudflare/codemode", "workers-ai-provider"],
  explorer: ["just-bash", "isomorphic-git", "@cloudflare/codemode", "@modelcontextprotocol/sdk", "zod", "unpdf"],
};

for (const [name, packages] of Object.entries(EXAMPLES)) {
  test(`the ${name} example passes wrangler deploy --dry-run on the tarball`, () => {
    const [dir, folder] = [project(packages), `examples/${name}`];
    const config = name === "explorer" ? "wrangler.toml" : `${folder}/wrangler.toml`;
    if (name === "explorer") run(ROOT, "npm", "run", "build:explorer");
    mkdirSync(join(dir, "examples"));
    cpSync(join(ROOT, folder), join(dir, folder), { recursive: true });
    // These sections concern this checkout.
    writeFileSync(
      join(dir, config),
      readFileSync(join(ROOT, config), "utf8").replace(/^\[(alias|build)\]\n(.+\n)*/gm, ""),
    );
    assert.match(dryRun(dir, "--config", config), /Total Upload/);
  });
}
