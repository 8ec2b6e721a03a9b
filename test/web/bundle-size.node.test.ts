import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { expect, it } from "vitest";

it.each([
  ["/client", "src/web/client/index.ts", 20_000],
  ["/react", "src/web/react.ts", 3000],
])("keeps %s within its budget in a browser, with nothing that only the server runs", async (_, entry, budget) => {
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    external: ["react"],
    metafile: true,
    write: false,
  });
  const shipped = Object.keys(Object.values(metafile.outputs)[0].inputs);
  expect(shipped.filter((file) => /node_modules|src\/(search|store|ops|web\/http|rpc\/server)/.test(file))).toEqual([]);
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThanOrEqual(budget);
});
