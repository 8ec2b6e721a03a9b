import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { launchChromium } from "../support/chromium.ts";
import { codeBlocks } from "../support/code-blocks.ts";
import { skipWithout } from "../support/installed.ts";
import { OFFLINE, ROOT, startServer } from "./server.ts";

// Follows docs/getting-started.md as a reader does: every file, command and expected output comes from the page.

const steps = readFileSync(join(ROOT, "docs/getting-started.md"), "utf8").split(/^## /m).slice(1).map(codeBlocks);
const [install, configure, agent, page, start, tryOut, realModel, ...closing] = steps;

const scratch = mkdtempSync(join(tmpdir(), "workspace-getting-started-"));
const project = join(scratch, "my-agent");
after(() => rmSync(scratch, { recursive: true }));

// A reader has Node, but neither this checkout's programs nor the settings of the npm script that runs this test.
const readersPath = process.env.PATH.split(delimiter).filter((dir) => !dir.includes("node_modules"));
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|config_(local_prefix|allow))/.test(name)),
  ),
  ...OFFLINE,
  PATH: [dirname(process.execPath), ...readersPath].join(delimiter),
  npm_config_ignore_scripts: "true",
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_yes: "false",
};

async function run(script, options) {
  const running = promisify(execFile)("bash", ["-ec", script], { cwd: project, env, timeout: 600_000, ...options });
  const { stdout } = await running.catch((error) => assert.fail(`${error.message}\n${error.stdout}`));
  return stdout;
}

async function follow(blocks) {
  for (const { file, language, code } of blocks) {
    if (language === "sh") await run(code);
    else writeFileSync(join(project, file), code);
  }
}

const linesOf = (text) => text.trim().split(/\s*\n\s*/);

test("the page has no code outside the steps that are followed here", () => assert.deepEqual(closing.flat(), []));

test("the project installs from the tarball, and type-checks", async () => {
  const [pack, create] = install;
  // The checkout is installed already, and its parent folder is not ours to write to.
  assert.equal(pack.code, "npm ci\nnpm pack --pack-destination ..\n");
  await run(`npm pack --pack-destination "${scratch}"`, { cwd: ROOT, env: process.env });
  mkdirSync(join(scratch, "clone"));
  await run(create.code, { cwd: join(scratch, "clone") });
  await follow([...configure, ...agent, ...page, ...start.slice(0, -1)]);
});

const withBrowser = skipWithout("chromium", "curl");

test(
  "the model, the shell and the routes change files, and the page shows each change live",
  withBrowser,
  async (t) => {
    assert.equal(start.at(-1).code, "npm start\n");
    const server = await startServer(["--ip", "127.0.0.1"], { cwd: project, env });
    t.after(server.kill);
    const browser = await launchChromium();
    t.after(() => browser.close());
    const tab = await browser.newPage();
    const errors = [];
    tab.on("pageerror", (error) => errors.push(error.message));
    await tab.goto(server.url);
    await tab.getByText("No files yet.").waitFor();

    const [listing, exchanges] = [tryOut.at(-1), tryOut.slice(0, -1)];
    assert.equal(exchanges.length, 6);
    for (let i = 0; i < exchanges.length; i += 2) {
      const output = await run(exchanges[i].code.replaceAll("localhost:8787", server.url));
      assert.equal(output.trim(), exchanges[i + 1].code.trim(), server.log());
    }

    // Well within the mirror's 30 s poll, so only the WebSocket can have brought these.
    for (const line of linesOf(listing.code)) await tab.getByText(line).first().waitFor({ timeout: 10_000 });
    assert.deepEqual(linesOf(await tab.locator("#root").innerText()), linesOf(listing.code));
    assert.deepEqual(errors, []);

    const fromOtherSite = { method: "POST", body: "rm plan.md", headers: { origin: "https://example.com" } };
    assert.equal((await fetch(`${server.url}/bash`, fromOtherSite)).status, 403);
  },
);

test("with a real model's provider, the project type-checks and bundles", async () => {
  const [provider, binding, ...rest] = realModel;
  const config = join(project, "wrangler.jsonc");
  writeFileSync(config, readFileSync(config, "utf8").replace("{", `{\n${binding.code}`));
  await follow([provider, ...rest]);
  assert.match(await run("npx wrangler deploy --dry-run"), /env\.AI/);
});
