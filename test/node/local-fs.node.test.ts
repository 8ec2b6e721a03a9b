import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { localFs } from "../../src/node/index.ts";
import { conformanceCases } from "../../src/testing/index.ts";
import { tempDir } from "../support/temp-dir.ts";

for (const { name, run } of conformanceCases({ lacks: ["metadata", "ids", "times"] })) {
  test(name, () => run(localFs(tempDir())));
}

test("no link on the disk leads out of the folder", async () => {
  const [dir, outside] = [tempDir(), tempDir()];
  writeFileSync(`${outside}/secret`, "secret");
  symlinkSync(outside, `${dir}/absolute`);
  symlinkSync(`../${outside.split("/").at(-1)}`, `${dir}/relative`);
  symlinkSync(`${outside}/secret`, `${dir}/file`);
  const fs = localFs(dir);
  expect((await fs.search("secret")).matches).toEqual([]);
  for (const path of ["/absolute/secret", "/relative/secret", "/file"]) {
    expect(await fs.readFile(path)).not.toBe("secret");
    await fs.writeFile(path, "changed");
    await fs.chmod(path, 0o600);
  }
  await fs.rm("/absolute", { recursive: true });
  expect([readdirSync(outside), readFileSync(`${outside}/secret`, "utf8")]).toEqual([["secret"], "secret"]);
});

test("a modification time is set to the millisecond", async () => {
  const fs = localFs(tempDir());
  await fs.writeFile("/a", "");
  await fs.utimes("/a", 1_700_000_000_123);
  expect((await fs.stat("/a")).updatedAt).toBe(1_700_000_000_123);
});

test.runIf(process.platform === "linux")("a name that is not UTF-8 is an error, not a gap in the listing", async () => {
  const dir = tempDir();
  writeFileSync(Buffer.from(`${dir}/caf\xe9`, "latin1"), "");
  await expect(localFs(dir).readDir()).rejects.toThrow("EINVAL: the name is not UTF-8: /caf\ufffd");
});

test("a name kept for scratch folders is refused, not written out of sight", async () => {
  const dir = tempDir();
  await expect(localFs(dir).writeFile("/.durable-workspace-notes", "a")).rejects.toThrow("reserved");
  expect(readdirSync(dir)).toEqual([]);
});
