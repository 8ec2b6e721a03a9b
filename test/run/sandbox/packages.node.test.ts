import { expect, test } from "vitest";
import { localExecutor, openWorkspace } from "../../../src/node/index.ts";
import { sandboxExecutor } from "../../../src/run/sandbox/index.ts";
import { tempDir } from "../../support/temp-dir.ts";

test("real npm installs a local package: the manifest comes back, and node_modules stays in the sandbox", async () => {
  const ws = openWorkspace(":memory:");
  await ws.writeFile("/app/package.json", '{ "name": "app" }');
  await ws.writeFile("/my lib/package.json", '{ "name": "greeting", "version": "1.0.0" }');
  await ws.writeFile("/my lib/index.js", 'module.exports = "hello"');
  const executor = sandboxExecutor(ws, localExecutor(tempDir()));
  const offline = { npm_config_offline: "true", npm_config_audit: "false", npm_config_update_notifier: "false" };
  const env = { HOME: tempDir(), ...offline };
  const { changed } = await executor.installPackage("../my lib", { cwd: "/app", env });
  expect(changed).toEqual(["/app/package-lock.json", "/app/package.json"]);
  expect((await executor.executeCommand("node -p 'require(\"greeting\")'", { cwd: "/app" })).stdout).toBe("hello\n");
});

/** A sandbox whose package managers print their name and their arguments, one to a line. */
async function withStandIns(script = 'basename "$0"; printf "%s\\n" "$@"') {
  const ws = openWorkspace(":memory:");
  const dir = tempDir();
  for (const name of ["npm", "pnpm", "yarn", "pip"])
    await ws.writeFile(`/bin/${name}`, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const executor = sandboxExecutor(ws, localExecutor(dir));
  return (name, options?) => executor.installPackage(name, { env: { PATH: `${dir}/bin:/usr/bin:/bin` }, ...options });
}

test.each([
  ["@scope/a", { version: ">=1 <2" }, ["npm", "install", "@scope/a@>=1 <2"]],
  ["a; touch b $(touch c) 'd' *", { packageManager: "pnpm" }, ["pnpm", "add", "a; touch b $(touch c) 'd' *"]],
  ["a", { packageManager: "yarn", version: "`touch b`" }, ["yarn", "add", "a@`touch b`"]],
  ["a[b]", { packageManager: "pip", version: "1.2" }, ["pip", "install", "a[b]==1.2"]],
  ["a", { packageManager: "pip", version: ">=1,<2" }, ["pip", "install", "a>=1,<2"]],
])("%s with %j reaches the package manager as one word", async (name, options, words) => {
  const install = await withStandIns();
  expect(await install(name, options)).toMatchObject({ stdout: `${words.join("\n")}\n`, changed: [] });
});

test.each([
  ["--global"],
  [" -r"],
  [""],
  ["a\nb"],
  [undefined],
  ["a", { version: "" }],
  ["a", { packageManager: "sh" }],
])("%j with %j is refused", async (name, options) => {
  await expect((await withStandIns())(name, options)).rejects.toThrow(/^EINVAL/);
});

test("an install that fails throws, with what the package manager said", async () => {
  const install = await withStandIns("echo no such package >&2; exit 3");
  await expect(install("a")).rejects.toThrow(/^EIO.*npm install 'a' ended with 3: no such package/);
});
