import { expect, test } from "vitest";
import { nodeFs } from "../../src/run/node-fs.ts";
import { sh } from "../support/programs.ts";
import { withWorkspace } from "../support/workspace.ts";

const CALLS = [
  ["writeFile", "d/f", "x"],
  ["mkdir", "d"],
  ["mkdir", "d"],
  ["mkdir", "p/q"],
  ["writeFile", "d/f", "ff00", { encoding: "hex", mode: 0o777 }],
  ["writeFile", "d/f", "x", { flag: "wx" }],
  ["appendFile", "d/f", "é", { mode: 0o600 }],
  ["appendFile", "d/f", "x", { flag: "ax" }],
  ["readFile", "d/f", "base64"],
  ["readFile", "d/f"],
  ["stat", "d/f"],
  ["readFile", "d"],
  ["readFile", "none"],
  ["stat", "d/f/g"],
  ["readdir", "d/f"],
  ["readdir", "none"],
  ["symlink", "f", "d/l"],
  ["lstat", "d/l"],
  ["readlink", "d/l"],
  ["readlink", "d/f"],
  ["copyFile", "d/l", "d/c"],
  ["copyFile", "d/f", "d/c", 1],
  ["truncate", "d/c", 6],
  ["readFile", "d/c", "hex"],
  ["chmod", "d/c", "644"],
  ["access", "d/c", 1],
  ["rename", "d/c", "none/c"],
  ["mkdir", "d/e"],
  ["rename", "d/c", "d/e/c"],
  ["readdir", "d", { recursive: true }],
  ["rmdir", "d"],
  ["rmdir", "d/f"],
  ["unlink", "none"],
  ["rm", "none"],
  ["rm", "d", { recursive: true }],
  ["access", "d"],
];

const plain = (value) => (value?.isFile ? [value.mode, value.size] : Array.isArray(value) ? value.sort() : value);

test("calls give the results and error codes that Node gives on a disk", () =>
  withWorkspace(async (ws) => {
    const program = `const out = []; for (const [name, ...args] of ${JSON.stringify(CALLS)})
      out.push([name, await (await import("node:fs/promises"))[name](...args).then(${plain}, (e) => e.code)]);
      console.log(JSON.stringify(out));`;
    const real = JSON.parse(`${await sh("umask 022; node --input-type=module < input", program)}`);
    const ours = [];
    for (const [name, ...args] of CALLS)
      ours.push([
        name,
        await nodeFs(ws)
          [name](...args)
          .then(plain, (e) => e.code),
      ]);
    expect(JSON.parse(JSON.stringify(ours))).toEqual(real);
  }));
