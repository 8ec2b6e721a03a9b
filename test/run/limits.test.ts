import { afterEach, expect, test, vi } from "vitest";
import { createArchive, extractArchive, listArchive } from "../../src/formats/archive/index.ts";
import { LIMITS } from "../../src/fs/limits.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { supervise } from "../../src/run/executor.ts";
import { withRemote } from "../../src/run/git/transport.ts";
import { withWorkspace } from "../support/workspace.ts";

// A limit that would take seconds to reach is lowered for its test.
const USUAL = { ...LIMITS };
afterEach(() => {
  Object.assign(LIMITS, USUAL);
  vi.unstubAllGlobals();
});

/** A `fetch` under which `/3` redirects three times before it answers. */
async function countdown(url) {
  const left = Number(new URL(url).pathname.slice(1));
  if (left > 0) return Response.redirect(new URL(`/${left - 1}`, url).href);
  return new Response("12345", { headers: { "content-type": "application/x-git-upload-pack-result" } });
}

test("a run's options and output stop at their limits", async () => {
  const print = (size, options = {}) =>
    supervise(undefined, "test", options, async ({ output }) => {
      output.write("stdout", "x".repeat(size));
      return { exitCode: 0 };
    });
  expect((await print(LIMITS.outputBytes)).truncated).toBe(false);
  expect((await print(LIMITS.outputBytes + 1)).truncated).toBe(true);
  for (const [name, most] of Object.entries({
    timeoutMs: LIMITS.execMsAtMost,
    maxOutputBytes: LIMITS.outputBytesAtMost,
  })) {
    expect((await print(1, { [name]: most })).stdout).toBe("x");
    await expect(print(1, { [name]: most + 1 })).rejects.toThrow(`EFBIG: ${name} exceeds the limit`);
  }
});

test("the shell's reads, downloads, redirects and scripts stop at their limits", () =>
  withWorkspace(async (ws) => {
    const { executeCommand } = bashExecutor(ws, { network: { access: "download", fetch: countdown } });
    const refusal = async (script) => (await executeCommand(script)).stderr;
    expect(await refusal(`curl -sSL https://a.test/${LIMITS.shellRedirects}`)).toBe("");
    expect(await refusal(`curl -sSL https://a.test/${LIMITS.shellRedirects + 1}`)).toMatch(/too many redirects/i);
    expect(await refusal("#".repeat(LIMITS.shellScriptBytes))).toBe("");
    expect(await refusal("#".repeat(LIMITS.shellScriptBytes + 1))).toContain("limit exceeded (1000000 bytes)");

    await ws.writeFile("/f", "12345");
    for (const script of ["cat f", "curl -sS https://a.test/0"]) {
      LIMITS.shellBytes = 5;
      expect(await refusal(script)).toBe("");
      LIMITS.shellBytes = 4;
      expect(await refusal(script)).toContain("exceeds the limit of 4 bytes");
    }
  }));

test("the shell's steps and elements stop at their limits", () =>
  withWorkspace(async (ws) => {
    const exitOf = async (script) => (await bashExecutor(ws).executeCommand(script)).exitCode;
    // The script around the loop takes a few steps of its own.
    const loop = (turns) => exitOf(`for ((i = 0; i < ${turns}; i++)); do :; done`);
    expect([await loop(LIMITS.shellSteps - 10), await loop(LIMITS.shellSteps + 1)]).toEqual([0, 126]);
    const records = (count) => ws.writeFile("/f", "\n".repeat(count)).then(() => exitOf("awk 'END { print NR }' f"));
    expect([await records(LIMITS.shellElements), await records(LIMITS.shellElements + 1)]).toEqual([0, 126]);
  }));

test("git's redirects and packs stop at their limits", async () => {
  vi.stubGlobal("fetch", countdown);
  const download = (redirects) =>
    withRemote("https://a.test/", {}, {}, async ({ http }) =>
      Array.fromAsync((await http.request({ url: `https://a.test/${redirects}` })).body),
    );
  LIMITS.gitPackBytes = 5;
  await download(LIMITS.gitRedirects);
  await expect(download(LIMITS.gitRedirects + 1)).rejects.toThrow("ELOOP: too many redirects");
  LIMITS.gitPackBytes = 4;
  await expect(download(0)).rejects.toThrow("EFBIG: git pack exceeds the limit");
});

test.each(["/a.zip", "/a.tgz"])("the entries and bytes of %s stop at their limits", (archive) =>
  withWorkspace(async (ws) => {
    await ws.batch(["/d/a", "/d/b"].map((path) => ({ op: "write", path, content: "12345" })));
    // A tar is counted with its three headers, its padding and its end.
    Object.assign(LIMITS, { archiveEntries: 3, archiveBytes: archive === "/a.zip" ? 10 : 7 * 512 });
    await createArchive(ws, archive, "/d");
    expect(await extractArchive(ws, archive, "/out")).toHaveLength(3);
    LIMITS.archiveBytes--;
    await expect(extractArchive(ws, archive, "/more")).rejects.toThrow("EFBIG: unpacked content exceeds the limit");
    Object.assign(LIMITS, USUAL, { archiveEntries: 2 });
    await expect(listArchive(ws, archive)).rejects.toThrow("limit of 2 entries");
    await expect(createArchive(ws, archive, "/d")).rejects.toThrow("limit of 2 entries");
  }),
);
