import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it } from "vitest";
import { unifiedDiff } from "../../src/search/diff.ts";
import { needs } from "../support/needs.ts";

const numbered = (word) => Array.from({ length: 3000 }, (_, i) => `${word} ${i}`).join("\n");

it.each([
  ["plain.txt", "a\nb\nc\n", "a\nB\nc\n"],
  ["no newline.txt", "a\nb", "a\nb\n"],
  ['会议 "1".txt', "\ufeffa\r\nb\r\n", "\ufeffa\r\nc\r\n"],
  ["empty.txt", "", "a"],
  ["unrelated.txt", numbered("old"), numbered("new")],
])("makes a diff of %s that patch and git apply take", (name, before, after) => {
  needs("patch");
  const input = unifiedDiff(...[before, after].map((text) => ({ path: `/${name}`, bytes: Buffer.from(text) })));
  const cwd = mkdtempSync(join(tmpdir(), "diff-"));
  for (const [command, ...args] of [
    ["patch", "-p1", "--binary"],
    ["git", "apply"],
  ]) {
    writeFileSync(join(cwd, name), before);
    execFileSync(command, args, { cwd, input, stdio: "pipe" });
    expect(readFileSync(join(cwd, name), "utf8")).toBe(after);
  }
  rmSync(cwd, { recursive: true });
});
