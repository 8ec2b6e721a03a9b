import { cloudflareTest } from "@cloudflare/vitest-pool-workers";
import { defineConfig } from "vitest/config";
import { runOnDisk } from "./test/fs/node-parity-disk.ts";
import { runProgram } from "./test/support/run-program.ts";

process.env.CLOUDFLARE_CF_FETCH_ENABLED ??= "false";
process.env.WRANGLER_SEND_METRICS ??= "false";

const NODE_TESTS = "test/**/*.node.test.ts";

export default defineConfig({
  test: {
    projects: [
      {
        plugins: [
          cloudflareTest({
            main: "test/support/worker.ts",
            remoteBindings: false,
            miniflare: {
              compatibilityDate: "2026-08-01",
              compatibilityFlags: ["nodejs_compat"],
              durableObjects: {
                OBJECT: { className: "TestObject", useSQLite: true },
                SOCKETS: { className: "SocketObject", useSQLite: true },
                AGENT: { className: "TestAgent", useSQLite: true },
              },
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
          name: "workers",
          include: ["test/**/*.test.ts"],
          exclude: [NODE_TESTS],
          globalSetup: ["test/support/provide-corpus.ts", "test/support/git-server.ts"],
          // Starting workerd and loading modules costs more than most files' tests, so all files share one runtime.
          isolate: false,
          maxWorkers: 1,
          testTimeout: 60_000,
        },
      },
      {
        test: {
          name: "node",
          include: [NODE_TESTS],
          globalSetup: ["test/support/provide-corpus.ts"],
          maxWorkers: 1,
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
    ],
  },
});
