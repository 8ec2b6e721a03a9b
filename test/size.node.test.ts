import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { bundle } from "../bench/workerd.ts";

it("keeps all that the root entry exports under 130 KB, minified and gzipped", async () => {
  const code = await bundle({ entryPoints: [`${import.meta.dirname}/../src/index.ts`], minify: true });
  expect(code).toContain("Workspace");
  expect(gzipSync(code).length).toBeLessThan(130_000);
});
