import { describe, expect, test } from "vitest";
import { LINES } from "./agent-lines.ts";
import { besideRealGit } from "./beside-real-git.ts";

describe.each(Object.entries(LINES))("%s: output, status, files and repository are as with real git", (_, text) => {
  for (const line of text.trim().split("\n")) {
    test(line, async () => {
      const { ours, real, stderr, realStderr } = await besideRealGit(line);
      expect(ours, `${stderr}\nReal git said: ${realStderr}`).toEqual(real);
      expect(stderr).not.toMatch(/unsupported|not supported/);
      // The words on standard error may differ, but a failure is never silent.
      if (/^(fatal|error):/m.test(realStderr)) expect(stderr).not.toBe("");
    });
  }
});
