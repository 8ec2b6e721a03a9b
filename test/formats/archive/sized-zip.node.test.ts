import { execFileSync } from "node:child_process";
import { statSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sizedZip } from "../../../src/formats/archive/sized-zip.ts";
import { needs } from "../../support/needs.ts";
import { tempDir } from "../../support/temp-dir.ts";

test.each([0, 65_536])("a zip of %i members has the length that it gave, and Python lists them all", async (count) => {
  needs("python3");
  const member = (_, i) => ({ path: `${i}`, type: "directory", size: 0, mode: 0o755, updatedAt: 0 });
  const { length, chunks } = sizedZip(Array.from({ length: count }, member));
  const path = join(tempDir(), "a.zip");
  await writeFile(path, chunks);
  const listed = execFileSync("python3", ["-c", `import zipfile; print(len(zipfile.ZipFile("${path}").namelist()))`]);
  expect([statSync(path).size, Number(listed)]).toEqual([length, count]);
});
