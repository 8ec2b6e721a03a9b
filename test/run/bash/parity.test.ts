import { describe, expect, test } from "vitest";
import { sh } from "../../support/programs.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { inOurShell, inRealBash, scriptsIn } from "./beside-bash.ts";
import everyday from "./lines/everyday.txt?raw";
import files from "./lines/files.txt?raw";
import refused from "./lines/refused.txt?raw";
import syntax from "./lines/syntax.txt?raw";
import text from "./lines/text.txt?raw";

/** Messages are worded differently, so of standard error only its being empty is compared. */
const outcome = ({ stdout, stderr, exitCode, files }) => ({ stdout, complains: stderr !== "", exitCode, files });

describe.each(Object.entries({ files, text, syntax, everyday }))(
  "%s: output, status and files are those of real bash",
  (_, lines) => {
    test.each(scriptsIn(lines))("%s", async (script) => {
      const [real, ours] = await Promise.all([inRealBash(sh, script), withWorkspace((ws) => inOurShell(ws, script))]);
      expect(outcome(ours), ours.stderr).toEqual(outcome(real));
    });
  },
);

describe("what the shell does not do, it refuses, and changes nothing", () => {
  test.each(scriptsIn(refused))("%s", (script) =>
    withWorkspace(async (ws) => {
      const { stderr, exitCode, files, before } = await inOurShell(ws, script);
      expect({ complains: stderr !== "", fails: exitCode !== 0, files }).toEqual({
        complains: true,
        fails: true,
        files: before,
      });
    }),
  );
});

// These would leave the temporary folder in real bash, so their results are stated.
test.each([
  ['rm -rf "$UNSET/"', 1],
  ["rm -rf /", 1],
  ["rm -rf /top/..", 1],
  ['rm -rf "$UNSET/build"', 0],
  ['mv "$UNSET/" x', 1],
  ['cp -r "$UNSET/" x', 1],
  ['cp a.txt "$UNSET/no/a.txt"', 1],
  ['set -u; rm -rf "$UNSET"/*', 1],
  ['set -u; clean() { rm -rf "$UNSET"/*; }; clean; rm a.txt', 1],
  // biome-ignore lint/suspicious/noTemplateCurlyInString: a shell expansion
  ['rm -rf "${UNSET:?}"/*', 1],
])("%s changes nothing, and ends with status %i", (script, status) =>
  withWorkspace(async (ws) => {
    const { exitCode, files, before } = await inOurShell(ws, script);
    expect([exitCode, files]).toEqual([status, before]);
  }),
);
