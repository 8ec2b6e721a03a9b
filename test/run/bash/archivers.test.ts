import { expect, test } from "vitest";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

const RAW = new Uint8Array([0xff, 0, 0x80, 0xfe]);

function inProject(body) {
  return withWorkspace(async (ws) => {
    await ws.writeFileBytes("/p/src/raw", RAW, { mode: 0o755 });
    await ws.writeFile("/p/src/lib/é.txt", "é\n");
    await ws.writeFile("/p/src/lib/a.log", "log\n");
    await body((script) => bashExecutor(ws).executeCommand(script, { cwd: "/p" }), ws);
  });
}

test.each([
  "tar czf a.tgz src && tar xzf a.tgz -C /out",
  "tar -cf - src | gzip | gunzip | tar -x -C /out",
  "tar -cz -C src . > a.tgz && tar --extract --directory=/out/src < a.tgz",
  "tar -caf a.tgz /p && gunzip -t a.tgz && tar -xf a.tgz --strip-components 1 -C /out",
  "zip -qr a src && unzip -q a -d /out",
])("a tree comes back with its bytes and modes: %s", (script) =>
  inProject(async (sh, ws) => {
    expect(await sh(script)).toMatchObject({ stdout: "", stderr: "", exitCode: 0 });
    expect(await ws.readFileBytes("/out/src/raw")).toEqual(RAW);
    expect((await ws.stat("/out/src/raw")).mode).toBe(0o755);
    expect(await ws.readFile("/out/src/lib/é.txt")).toBe("é\n");
  }),
);

test.each([
  ["tar cf a.tar --exclude='*.log' src; tar tf a.tar", "src/\nsrc/lib/\nsrc/lib/é.txt\nsrc/raw\n"],
  ["tar cvf a.tar --exclude lib .", "./\n./src/\n./src/raw\n"],
  ["tar cf a.tar -C src .; tar xf a.tar --strip-components=1 -C o; ls o", "lib\nraw\n"],
  ["mkdir lib; tar cvf a.tar --exclude=./lib . | grep 'lib/$'", "./src/lib/\n"],
  ["tar cvf a.tar src/raw -C src/lib a.log -C .. ../src/lib/é.txt", "src/raw\na.log\nsrc/lib/é.txt\n"],
  ["echo 1 > 'src/[id]'; tar cf a.tar --exclude='[z-a]' src; tar xOf a.tar 'src/[id]'", "1\n"],
  ["zip a.zip ./src src/lib/a.log src", "  adding: src/\n  adding: src/lib/a.log\n"],
  ["zip -r a.zip . -x 'src/lib/*'", "  adding: src/\n  adding: src/raw\n"],
  ["zip -q a.zip src/raw; unzip a.zip -d o", "Archive:  a.zip\n  inflating: o/src/raw\n"],
  ["tar cf a.tar src; tar xOf a.tar src/lib/é.txt; tar tvf a.tar src/raw | cut -c1-10", "é\n-rwxr-xr-x\n"],
  ["zip -r a.zip src -x '*.log' 'src/r[a-z]?'", "  adding: src/\n  adding: src/lib/\n  adding: src/lib/é.txt\n"],
  ["zip a.zip src", "  adding: src/\n"],
  ["zip -qr a.zip src; unzip -p a.zip '*.txt'; unzip -l a.zip | tail -1 | tr -s ' '", "é\n 11 5 files\n"],
  ["zip -qr a.zip src; unzip -tq a.zip", "No errors detected in compressed data of a.zip.\n"],
  ["zip -qr a src; echo 1 > src/lib/a.log; unzip -qn a; cat src/lib/a.log; unzip -qo a; cat src/lib/a.log", "1\nlog\n"],
])("everyday flags work: %s", (script, stdout) =>
  inProject(async (sh) => expect(await sh(script)).toMatchObject({ stdout, stderr: "" })),
);

test.each([
  ["tar cjf a.tbz src", "unsupported option -j"],
  ["tar cf a.tar missing", "ENOENT"],
  ["tar cf a.tar ''", "ENOENT"],
  ["tar c src | tar x --strip-components=", "must be a whole number"],
  ["tar xf src/raw", "not a valid tar"],
  ["tar c src | tar x nothing", "not found in the archive"],
  ["zip -qr a src; zip a src/raw", "cannot add to an archive"],
  ["zip -qr a src; unzip a", "-o replaces"],
])("a mistake is named: %s", (script, message) =>
  inProject(async (sh) =>
    expect(await sh(script)).toMatchObject({ stderr: expect.stringContaining(message), exitCode: 1 }),
  ),
);
