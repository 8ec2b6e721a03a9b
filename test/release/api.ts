// Compares the public API with its record. `npm run api:update` rewrites the record.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { z } from "zod";
import { openWorkspace } from "../../dist/node/index.js";
import { createTools } from "../../dist/tools/index.js";
import manifest from "../../package.json" with { type: "json" };

const ROOT = resolve(import.meta.dirname, "../..");
const SCRATCH = join(ROOT, ".cache/api");

function assertRecorded(name, text) {
  const path = join(import.meta.dirname, "record", name);
  if (process.env.UPDATE_RECORD) writeFileSync(path, text);
  const advice = "Add to the API, and run `npm run api:update`; never change or remove what is recorded.";
  assert.deepEqual([advice, ...text.split("\n")], [advice, ...readFileSync(path, "utf8").split(/\r?\n/)]);
}

test("every entry point has the recorded types", () => {
  const entries = Object.entries(manifest.exports).map(
    ([entry, { default: built }]) => `export * as ${entry.slice(2) || "root"} from "../../${built}";`,
  );
  mkdirSync(SCRATCH, { recursive: true });
  writeFileSync(join(SCRATCH, "all.d.ts"), entries.join("\n"));
  const compilerOptions = { module: "nodenext", target: "esnext", types: ["@cloudflare/workers-types", "node"] };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(ROOT, "package.json"),
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: join(SCRATCH, "all.d.ts"),
      newlineKind: "lf",
      compiler: { overrideTsconfig: { compilerOptions, files: [join(SCRATCH, "all.d.ts")] }, skipLibCheck: true },
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: "all",
        reportFolder: SCRATCH,
        reportTempFolder: join(SCRATCH, "new"),
      },
    },
  });
  Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => Object.assign(message, { handled: true }),
  });
  const [, declarations] = readFileSync(join(SCRATCH, "new/all.api.md"), "utf8").split(/```(?:ts)?/);
  assertRecorded("types.txt", `${declarations.replace(/^ *\/\/.*\n/gm, "").trim()}\n`);
});

test("the model tools take the recorded arguments", () => {
  const ws = Object.assign(openWorkspace(":memory:"), { ownership: {} });
  const everything = { bash: {}, script: {}, links: {}, sqlite: {}, snapshots: {}, lockedEdits: true, groups: true };
  const lines = Object.entries(createTools(ws, everything)).flatMap(([name, { inputSchema }]) => {
    const { properties, required = [] } = inputSchema.jsonSchema ?? z.toJSONSchema(inputSchema);
    const shape = (schema) => JSON.stringify(schema, (key, value) => (key === "description" ? undefined : value));
    const describe = ([key, schema]) => `  ${key}${required.includes(key) ? "" : "?"}: ${shape(schema)}`;
    return [name, ...Object.entries(properties).map(describe)];
  });
  assertRecorded("tools.txt", `${lines.join("\n")}\n`);
});

test("the command line has the recorded commands and flags", () => {
  const main = join(ROOT, manifest.bin[manifest.name]);
  assertRecorded("cli.txt", execFileSync(process.execPath, [main, "--help"], { encoding: "utf8" }));
});
