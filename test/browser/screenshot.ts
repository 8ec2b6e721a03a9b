// Makes docs/explorer.png: the review of the sample's fork, with a terminal in that fork.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT, startServer } from "../e2e/server.ts";
import { launchChromium } from "../support/chromium.ts";

const state = mkdtempSync(join(tmpdir(), "screenshot-"));
const server = await startServer(["--persist-to", state]);
const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 860 }, deviceScaleFactor: 1.5 });
  await page.goto(`${server.url}/#fork=add-low-tide`);
  await page.getByRole("button", { name: "Open a terminal in this fork" }).click();
  await page.getByLabel("Command").fill("grep -rn 'export function' src");
  await page.keyboard.press("Enter");
  await page.getByRole("log").getByText("lowTide").waitFor();
  for (const text of ["running…", "Loading…"]) await page.getByText(text).first().waitFor({ state: "detached" });
  await page.mouse.move(0, 400);
  await page.screenshot({ path: join(ROOT, "docs/explorer.png") });
} finally {
  await browser.close();
  await server.kill();
  rmSync(state, { recursive: true, force: true });
}
