import { expect, test } from "vitest";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { gitCommand } from "../../../src/run/git/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

const run = (fs, script, options?, call?) => bashExecutor(fs, options).executeCommand(script, call);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const done = { stdout: "", stderr: "", exitCode: 0 };

test("text and bytes pass through pipes and redirects unchanged", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/p.json", '{"name":"a — b"}');
    await ws.writeFile("/marked", "\ufeffa\r\n");
    await ws.writeFileBytes("/raw", new Uint8Array([0xff, 0, 0x80, 0xfe, 1]));
    await run(ws, "jq .name p.json > out; head -c 4 raw > a; cat < raw | head -c 4 >> b; sed -i s/a/b/ marked");
    expect(await ws.readFile("/out")).toBe('"a — b"\n');
    expect(await ws.readFile("/marked")).toBe("\ufeffb\r\n");
    for (const path of ["/a", "/b"]) expect([...(await ws.readFileBytes(path))]).toEqual([0xff, 0, 0x80, 0xfe]);
    expect((await run(ws, "wc -c", {}, { stdin: "é" })).stdout.trim()).toBe("2");
  }));

test("sed -i keeps the bytes that are not UTF-8", () =>
  withWorkspace(async (ws) => {
    await ws.writeFileBytes("/f", new Uint8Array([0xe9, 0x0a, 0x61, 0xc3, 0xa9, 0x0a]));
    expect((await run(ws, "sed -i s/a/b/ f; sed -n 1p f")).stdout).toBe("\ufffd\n");
    expect([...(await ws.readFileBytes("/f"))]).toEqual([0xe9, 0x0a, 0x62, 0xc3, 0xa9, 0x0a]);
  }));

test("cp copies what a link leads to, and cp -r the link", () =>
  withWorkspace(async (ws) => {
    const script = "echo old > f; ln -s f l; cp l backup; cp -r l same; echo new > f; cat backup same";
    expect((await run(ws, script)).stdout).toBe("old\nnew\n");
  }));

test("devices, command stubs and an unused /tmp are never stored", () =>
  withWorkspace(async (ws) => {
    const script = "missing 2>/dev/null; cat /dev/null; cat <(true) | tee /dev/null; cd /tmp; ls";
    expect(await run(ws, script)).toMatchObject(done);
    expect(await ws.readDir("/")).toEqual([]);
    await ws.writeFile("/usr/bin/mine", "x");
    expect(await run(ws, "echo a > $(mktemp -d)/f; echo b > /dev/notes; cat /tmp/*/f /dev/notes")).toMatchObject({
      stdout: "a\nb\n",
    });
  }));

test.each([
  "echo x > f",
  "echo x >> f",
  "echo x | cat > f",
  "for i in 1; do echo x; done > f",
  "eval 'echo x > f'",
  "bash -c 'echo x > f'",
  "echo x | tee f > /dev/null",
  "sed -i s/old/new/ f",
  "rm -f f",
  "mv f g",
  "chmod 600 f",
  "gzip f",
  "tar cf f f",
])("a refused write names its cause, fails, and the script goes on: %s", (command) =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/f", "old");
    await ws.view({ actor: "owner" }).locks.acquire("/f");
    for (const [code, fs] of [
      ["EROFS", ws.view({ readonly: true })],
      ["EBUSY", ws.view({ actor: "other" })],
    ]) {
      const { stdout, stderr } = await run(fs, `echo before; ${command} || echo failed; echo after`);
      expect(stdout).toBe("before\nfailed\nafter\n");
      expect(stderr).toContain(code);
    }
    expect(await ws.readFile("/f")).toBe("old");
  }),
);

test("a write past the quota fails with its code", () =>
  withWorkspace({ limits: { maxTotalBytes: 10 } }, async (ws) => {
    const result = await run(ws, "echo ok; seq 100 > f");
    expect(result).toMatchObject({ stdout: "ok\n", stderr: expect.stringContaining("EDQUOT"), exitCode: 1 });
    const strict = await run(ws, "set -u; n=100; seq $n > f");
    expect(strict).toMatchObject({ stderr: expect.stringContaining("EDQUOT"), exitCode: 1 });
  }));

test("nothing is written after a time-out or an abort", () =>
  withWorkspace(async (ws) => {
    const late = Promise.withResolvers();
    const controller = new AbortController();
    const upload = async (_, { fs }) => {
      const stream = new ReadableStream({
        async pull(out) {
          await pause(5);
          controller.abort();
          out.close();
        },
      });
      late.resolve(await fs.writeFileStream("/upload", stream).catch((error) => error.code));
      return done;
    };
    const customCommands = [{ name: "upload", run: upload }];
    const aborted = await run(ws, "upload; echo x > after", { customCommands }, { signal: controller.signal });
    expect(aborted).toMatchObject({ exitCode: 130, timedOut: false });
    expect(await late.promise).toBe("EPERM");
    expect(await run(ws, "sleep 0.05; echo x > slept", {}, { timeoutMs: 10 })).toMatchObject({ timedOut: true });
    await pause(100);
    expect(await ws.readDir("/")).toEqual([]);

    expect(await run(ws, "while true; do echo x >> log; done", {}, { timeoutMs: 20 })).toMatchObject({ exitCode: 124 });
    const { cursor } = await ws.changes();
    await pause(30);
    expect((await ws.changes({ since: cursor })).changes).toEqual([]);
  }));

test("the directory and variables survive a restart, but one call's options do not", () =>
  withWorkspace(async (first, rig) => {
    const inSession = (ws, script, call?, id = "a") => run(ws, script, { session: { store: ws.state, id } }, call);
    await inSession(first, "mkdir -p d/e; cd d; A='é 1'; export B=2 C=3");
    await inSession(first, "unset C", { env: { SECRET: "s" }, cwd: "e" });
    const ws = rig.reopen();
    expect((await inSession(ws, 'echo "$PWD|$A|$B|$C|$SECRET"')).stdout).toBe("/d|é 1|2||\n");
    expect((await inSession(ws, 'echo "$PWD|$A"', {}, "b")).stdout).toBe("/|\n");
    expect(await ws.state.keys()).toEqual(["bash:a"]);

    await ws.rm("/d", { recursive: true });
    expect(await inSession(ws, "touch misplaced")).toMatchObject({ exitCode: 1 });
    expect((await inSession(ws, "pwd; ls")).stdout).toBe("/\n");
  }));

test("only listed commands run, however they are called", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/f", "x");
    const options = {
      commands: ["cat", "bash", "xargs", "echo"],
      network: { access: "on", fetch: expect.unreachable },
    };
    expect((await run(ws, "cat f", options)).stdout).toBe("x");
    for (const script of ["rm f", "/bin/rm f", "bash -c 'rm f'", "echo f | xargs rm", "zip a f", "curl --help"])
      expect((await run(ws, script, options)).exitCode, script).toBe(127);
    expect(() => bashExecutor(ws, { commands: ["catt"] })).toThrow("no command is called catt");
  }));

test("a custom command gets the shell's context, and its exception is a status", () =>
  withWorkspace(async (ws) => {
    const show = async (args, { cwd, env, stdin }) => ({ ...done, stdout: [args, cwd, env.A, stdin].join("|") });
    const customCommands = [
      { name: "show", run: show },
      { name: "bad", run: () => Promise.reject(new Error("broken")) },
    ];
    const result = await run(ws, "cd /tmp; printf é | A=1 show x y | cat; bad", { customCommands });
    expect(result).toMatchObject({ stdout: "x,y|/tmp|1|é", stderr: "bad: broken\n", exitCode: 1 });
  }));

test("bytes that are not UTF-8 pass through a custom command, so git applies a piped Latin-1 patch", () =>
  withWorkspace(async (ws) => {
    const customCommands = [gitCommand(), { name: "copy", run: async (_, { stdin }) => ({ ...done, stdout: stdin }) }];
    const script = `mkdir r; cd r; git init -q; printf 'caf\\351\\n' > f; git add f
      printf 'th\\351\\n' | copy > f; cp f edited; git diff | git apply -R`;
    expect(await run(ws, script, { customCommands })).toMatchObject(done);
    expect([...(await ws.readFileBytes("/r/edited"))]).toEqual([0x74, 0x68, 0xe9, 0x0a]);
    expect([...(await ws.readFileBytes("/r/f"))]).toEqual([0x63, 0x61, 0x66, 0xe9, 0x0a]);
  }));

test("what would not fit in memory is refused by name", () =>
  withWorkspace(async (ws) => {
    await ws.writeFileBytes("/big", new Uint8Array(9 * 2 ** 20));
    expect(await run(ws, "wc -c big")).toMatchObject({ stderr: expect.stringMatching(/^wc: EFBIG/), exitCode: 1 });
    expect(await run(ws, "cp big b; tar czf b.tgz b; rm b; tar xf b.tgz; stat -c %s b")).toMatchObject({
      stdout: "9437184\n",
    });
    expect(await run(ws, "a=x; while true; do a=$a$a; done")).toMatchObject({ exitCode: 126 });
  }));

test("the network is off, download-only or on, and each redirect is checked", () =>
  withWorkspace(async (ws) => {
    const sent = [];
    const fetch = async (url, { method, headers }) => {
      sent.push(`${method} ${url} ${headers.get("authorization") ?? "-"}`);
      return url.endsWith("/away") ? Response.redirect("https://b.test/f") : new Response(new Uint8Array([0xff, 0]));
    };
    const curl = async (args, access, hosts?) =>
      (await run(ws, `curl -sS ${args}`, { network: { access, hosts, fetch } })).exitCode;
    expect((await run(ws, "curl --help")).exitCode).toBe(127);
    expect(await curl("https://a.test/f", "off")).toBe(127);
    expect(await curl("-d x=1 https://a.test/f", "download")).not.toBe(0);
    expect(await curl("-X DELETE https://a.test/f", "download")).not.toBe(0);
    expect(await curl("http://127.0.0.1/f", "on")).not.toBe(0);
    expect(sent).toEqual([]);
    expect(await curl("-L -H 'Authorization: t' -o f https://a.test/away", "download")).toBe(0);
    expect([...(await ws.readFileBytes("/f"))]).toEqual([0xff, 0]);
    expect(await curl("-L https://a.test/away", "on", ["a.test"])).not.toBe(0);
    expect(await curl("-d x=1 https://a.test/f", "on")).toBe(0);
    expect(sent).toEqual([
      "GET https://a.test/away t",
      "GET https://b.test/f -",
      "GET https://a.test/away -",
      "POST https://a.test/f -",
    ]);
  }));

test("git runs in the shell and sees a change made in the instant of the commit", () =>
  withWorkspace({ now: () => 1_700_000_000_000 }, async (ws) => {
    const script = `mkdir r; cd r; git init -q; echo 0 > é; git add .; git commit -qm first
      echo 1 > é; git status --porcelain | cut -c1-2; git diff | tail -2; git log --oneline | cut -d' ' -f2`;
    const env = { GIT_AUTHOR_NAME: "test", GIT_AUTHOR_EMAIL: "test@example.com" };
    expect(await run(ws, script, { customCommands: [gitCommand()] }, { env })).toMatchObject({
      stdout: " M\n-0\n+1\nfirst\n",
      stderr: "",
    });
  }));
