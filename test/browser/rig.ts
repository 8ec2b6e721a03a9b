import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { startServer } from "../e2e/server.ts";
import { launchChromium } from "../support/chromium.ts";
import { skipWithout } from "../support/installed.ts";
import { testClient } from "../support/test-client.ts";

// One explorer and one browser serve every screen's tests, so each test keeps to its own folder or fork.

const withBrowser = skipWithout("chromium");
const WIDE = { width: 1280, height: 800 };
export const PHONE = { viewport: { width: 375, height: 740 }, hasTouch: true, isMobile: true };

export const scratch = mkdtempSync(join(tmpdir(), "explorer-"));
export const server = withBrowser.skip ? undefined : await startServer(["--persist-to", join(scratch, "state")]);
export const files = server && testClient(`${server.url}/workspace/v1`);
const browser = server && (await launchChromium());

after(async () => {
  await browser?.close();
  await server?.kill();
  rmSync(scratch, { recursive: true, force: true });
});

/** A test that is given `open(address, options)`. It fails if a page throws, or if a script in it opens an alert. */
export function scenario(name, run) {
  test(name, withBrowser, async (t) => {
    const [pages, problems] = [[], []];
    t.after(() => Promise.all(pages.map((page) => page.close())));
    async function open(address, { url = server.url, ...options } = {}) {
      const page = await browser.newPage({ viewport: WIDE, ...options });
      pages.push(page);
      page.setDefaultTimeout(30_000);
      page.on("pageerror", (error) => problems.push(error.stack));
      page.on("dialog", (dialog) => problems.push(dialog.message()) && dialog.dismiss());
      await page.goto(`${url}/#${new URLSearchParams(typeof address === "string" ? { path: address } : address)}`);
      await page.getByText("Live", { exact: true }).waitFor();
      return page;
    }
    try {
      await run(open, t);
    } catch (error) {
      if (process.env.SCREENSHOTS) await pages.at(-1)?.screenshot({ path: shotPath(`failed ${name.slice(0, 40)}`) });
      throw error;
    } finally {
      assert.deepEqual(problems, []);
    }
  });
}

const shotPath = (name) => join(process.env.SCREENSHOTS, `${name.replace(/\W+/g, "-")}.png`);

/** With SCREENSHOTS set to a folder, the screen is saved there to be looked at: light and dark, wide and narrow. */
export async function shoot(page, name) {
  if (!process.env.SCREENSHOTS) return;
  const own = page.viewportSize();
  for (const size of own.width === WIDE.width ? [PHONE.viewport, WIDE] : [own]) {
    await page.setViewportSize(size);
    for (const scheme of ["dark", "light"]) {
      await page.evaluate((colorScheme) => void Object.assign(document.documentElement.style, { colorScheme }), scheme);
      await page.waitForTimeout(300);
      await page.screenshot({ path: shotPath(`${name} ${size.width} ${scheme}`) });
    }
  }
}

export const button = (within, name) => within.getByRole("button", { name, exact: true });
export const click = (within, name) => button(within, name).click();
export const row = (page, name) => page.getByRole("treeitem", { name, exact: true });
export const editor = (page) => page.locator("main .cm-content");
export const sees = (within, text) => within.getByText(text).first().waitFor();
export const gone = (locator) => locator.waitFor({ state: "detached" });

export const writeAll = (contents, fs = files) =>
  fs.batch(Object.entries(contents).map(([path, content]) => ({ op: "write", path, content })));

export async function type(page, text) {
  await editor(page).click();
  await page.keyboard.press("Control+End");
  await page.keyboard.type(text);
}

export async function save(page) {
  await page.keyboard.press("Control+s");
  await gone(button(page, "Save"));
}

export async function run(page, command) {
  await page.getByLabel("Command").fill(command);
  await page.keyboard.press("Enter");
  await gone(page.getByText("running…"));
}

/** Moves the focus as someone with no mouse does. Fails if the element cannot be reached that way. */
export async function tabTo(page, target, key = "Tab") {
  await target.waitFor();
  for (let presses = 0; presses < 100; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press(key);
  }
  assert.fail(`${key} does not reach ${target}`);
}

/** A PNG of one colour, drawn by the browser. */
export async function picture(page, colour, width = 120) {
  const draw = ([fillStyle, width]) => {
    const canvas = Object.assign(document.createElement("canvas"), { width, height: 80 });
    Object.assign(canvas.getContext("2d"), { fillStyle }).fillRect(0, 0, width, 80);
    return canvas.toDataURL().split(",")[1];
  };
  return Buffer.from(await page.evaluate(draw, [colour, width]), "base64");
}

/** Waits for the image to have loaded, and gives its width. */
export async function widthOf(image) {
  await image.page().waitForFunction((element) => element.naturalWidth > 0, await image.elementHandle());
  return image.evaluate((element) => element.naturalWidth);
}
