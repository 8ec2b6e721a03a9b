import { getCommandNames } from "just-bash/browser";
import { expect, test } from "vitest";
import { LIMITS } from "../../../src/fs/limits.ts";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { PROGRAMS } from "../../../src/run/bash/programs/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

const run = (fs, script, options?, call?) => bashExecutor(fs, options).executeCommand(script, call);

/** In bash too, these take anything as an operand. */
const WITHOUT_OPTIONS = ["echo", "printf", "true", "false"];

test("every command refuses an option that it does not have", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/f", "1\n");
    const accepting = [];
    for (const name of new Set([...getCommandNames(), ...Object.keys(PROGRAMS)])) {
      for (const option of WITHOUT_OPTIONS.includes(name) ? [] : ["--bogus", "-Y"]) {
        const { exitCode, stderr } = await run(ws, `${name} ${option} f`);
        if (exitCode === 0 || stderr === "") accepting.push(`${name} ${option}`);
      }
    }
    expect(accepting).toEqual([]);
    expect(await ws.readFile("/f")).toBe("1\n");
  }));

test("--help lists a command's options", () =>
  withWorkspace(async (ws) => {
    expect((await run(ws, "cp --help")).stdout).toContain("  -t, --target-directory VALUE\n");
  }));

test("a binary file of the largest size that the shell reads passes through a loop unchanged", () =>
  withWorkspace(async (ws) => {
    const bytes = Uint8Array.from({ length: LIMITS.shellBytes }, (_, i) => Math.imul(i, 0x9e3779b1) >>> 24);
    await ws.writeFileBytes("/big", bytes);
    const result = await run(ws, "for f in big; do cat $f; done > copy", {}, { timeoutMs: 60_000 });
    expect(result).toMatchObject({ stderr: "", exitCode: 0 });
    expect(await ws.checksum("/copy")).toBe(await ws.checksum("/big"));
  }));

test("head, tail, cmp, xxd and truncate work on a file that is too large to read", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/big", `first\n${"x".repeat(LIMITS.shellBytes)}\nlast\n`);
    const script = "head -1 big; tail -1 big; xxd -p -l 2 big; cp big b; truncate -s -1 b; cmp -s big b; echo $?";
    expect(await run(ws, script)).toMatchObject({ stdout: "first\nlast\n6669\n1\n", stderr: "" });
  }));

test.each(["sed ':a;ba' f", "sed ':a;s/.*/&&/;ta' f"])("a sed script that never ends is stopped: %s", (script) =>
  withWorkspace(async (ws) => {
    const usual = LIMITS.shellBytes;
    await ws.writeFile("/f", "x\n");
    LIMITS.shellBytes = 1000;
    const result = await run(ws, script).finally(() => Object.assign(LIMITS, { shellBytes: usual }));
    expect(result).toMatchObject({ stderr: expect.stringContaining("EFBIG"), exitCode: 1 });
  }),
);

test("wget saves what it downloads, replaces no file unasked, and keeps to the network rules", () =>
  withWorkspace(async (ws) => {
    const sent = [];
    const fetch = async (url, { method, headers }) => {
      sent.push(`${method} ${url} ${headers.get("x-key") ?? "-"}`);
      return url.endsWith("/gone") ? new Response("no", { status: 404 }) : new Response(new Uint8Array([0xff, 0]));
    };
    const network = { access: "download", hosts: ["a.test"], fetch };
    const wget = async (args) => (await run(ws, `wget -q ${args}`, { network })).exitCode;
    await ws.writeFile("/keep", "old");
    expect((await run(ws, "wget https://a.test/f")).exitCode).toBe(127);
    expect([await wget("https://b.test/f"), await wget("--post-data=x https://a.test/f")]).toEqual([4, 4]);
    expect(sent).toEqual([]);
    for (const args of ["https://a.test/f", "https://a.test/f", "-nc https://a.test/f", "-P d https://a.test/"])
      expect(await wget(args)).toBe(0);
    expect(await wget("--header 'X-Key: k' -O- https://a.test/f > piped")).toBe(0);
    expect(await wget("-O keep https://a.test/gone")).toBe(8);
    expect(sent).toHaveLength(5);
    expect(sent[3]).toBe("GET https://a.test/f k");
    for (const path of ["/f", "/f.1", "/d/index.html", "/piped"])
      expect([...(await ws.readFileBytes(path))]).toEqual([0xff, 0]);
    expect(await ws.readFile("/keep")).toBe("old");
  }));
