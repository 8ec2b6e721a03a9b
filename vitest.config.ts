import { resolve } from "node:path";
import { cloudflareTest } from "@cloudflare/vitest-pool-workers";
import { defineConfig } from "vitest/config";
import manifest from "./package.json" with { type: "json" };
import { runOnDisk } from "./test/ops/node-parity-disk.ts";
import { runProgram } from "./test/support/run-program.ts";

process.env.CLOUDFLARE_CF_FETCH_ENABLED ??= "false";
process.env.WRANGLER_SEND_METRICS ??= "false";

const SOURCES = Object.entries(manifest.exports).map(([entry, { default: built }]) => ({
  find: new RegExp(`^${manifest.name}${entry.slice(1)}$`),
  replacement: resolve(built.replace("dist", "src").replace(/js$/, "ts")),
}));

const SETUP = ["test/support/installed.ts", "test/support/provide-corpus.ts"];

const NODE_TESTS = "test/**/*.node.test.ts";
// These take minutes, so they have a command of their own.
const GIT_LINES = "test/run/git/agent-lines.test.ts";

const inWorkerd = (name: string, include: string, exclude: string[] = []) => ({
  // The examples import the package by name, and are tested on its source.
  resolve: { alias: SOURCES },
  plugins: [
    cloudflareTest({
      main: "test/support/worker.ts",
      remoteBindings: false,
      miniflare: {
        compatibilityDate: "2026-08-01",
        // The second lets a test cap the size of a database.
        compatibilityFlags: ["nodejs_compat", "experimental"],
        durableObjects: {
          OBJECT: { className: "TestObject", useSQLite: true },
          SOCKETS: { className: "SocketObject", useSQLite: true },
          USER: { className: "User", useSQLite: true },
          GROUP: { className: "Group", useSQLite: true },
          AGENT: { className: "TestAgent", useSQLite: true },
          CODEMODE: { className: "CodemodeRuntime", useSQLite: true },
        },
        modulesRules: [
          { type: "CompiledWasm", include: ["**/*.wasm"] },
          { type: "Data", include: ["**/*.gz"] },
        ],
        r2Buckets: ["FILES"],
        serviceBindings: {
          PROGRAMS: runProgram,
          DISK: async (request) => Response.json(runOnDisk(await request.json())),
        },
        workerLoaders: { LOADER: {} },
      },
    }),
  ],
  test: {
    name,
    include: [include],
    exclude,
    globalSetup: [...SETUP, "test/support/git-server.ts", "test/support/clamd.ts"],
    // Starting workerd and loading modules costs more than most files' tests, so all files share one runtime.
    isolate: false,
    maxWorkers: 1,
    testTimeout: 60_000,
  },
});

export default defineConfig({
  test: {
    projects: [
      inWorkerd("workers", "test/**/*.test.ts", [NODE_TESTS, GIT_LINES]),
      inWorkerd("git", GIT_LINES),
      {
        test: {
          name: "node",
          include: [NODE_TESTS],
          globalSetup: SETUP,
          maxWorkers: 1,
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
    ],
  },
});
