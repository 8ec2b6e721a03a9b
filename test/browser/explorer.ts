import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { createClient } from "../../dist/web/client/index.js";
import { startServer } from "../e2e/server.ts";
import { launchChromium } from "../support/chromium.ts";

const state = mkdtempSync(join(tmpdir(), "explorer-"));
const problems = [];
let server;
let browser;
let files;

before(async () => {
  server = await startServer(["--persist-to", state]);
  files = createClient({ url: `${server.url}/workspace/v1` });
  browser = await launchChromium();
});

after(async () => {
  await browser?.close();
  await server?.kill();
  rmSync(state, { recursive: true, force: true });
  assert.deepEqual(problems, []);
});

async function open(t, path, colorScheme = "light") {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, colorScheme });
  t.after(() => page.close());
  page.setDefaultTimeout(20_000);
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("dialog", (dialog) => problems.push(dialog.message()) && dialog.dismiss());
  await page.goto(`${server.url}/#${new URLSearchParams({ path })}`);
  await page.getByText("Live", { exact: true }).waitFor();
  return page;
}

/** With SCREENSHOTS set to a folder, each screen is saved there to be looked at. */
async function shoot(page, name) {
  if (!process.env.SCREENSHOTS) return;
  await page.waitForTimeout(600);
  await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}

const row = (page, name) => page.getByRole("treeitem", { name, exact: true });
const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
const editor = (page) => page.locator("main .cm-content");

async function type(page, text) {
  await editor(page).click();
  await page.keyboard.press("Control+End");
  await page.keyboard.type(text);
}

async function save(page) {
  await page.keyboard.press("Control+s");
  await page.getByRole("button", { name: "Save" }).waitFor({ state: "detached" });
}

async function run(page, command) {
  await page.getByLabel("Command").fill(command);
  await page.keyboard.press("Enter");
  await page.getByText("running…").waitFor({ state: "detached" });
}

test("an edit in one tab appears in another, and two at once are a conflict", async (t) => {
  const [one, two] = [await open(t, "/src/parse.ts"), await open(t, "/src/parse.ts", "dark")];
  await type(one, "// from one");
  await save(one);
  await editor(two).getByText("// from one").waitFor();

  await type(two, " and two");
  await type(one, " again");
  await save(one);
  await two.getByRole("alert").getByText("Someone else changed").waitFor();
  await two.keyboard.press("Control+s");
  await two.getByText("Changed since it was read").waitFor();
  await shoot(two, "conflict");
  assert.match(await files.readFile("/src/parse.ts"), /from one again$/);
  await click(two, "Keep mine");
  await editor(one).getByText("from one and two").waitFor();

  await click(one, "Versions");
  await one.getByRole("button", { name: /Add the sample project/ }).waitFor();
  await shoot(one, "versions");
  await one.getByRole("button", { name: /Add the sample project/ }).click();
  await click(one, "Restore this version");
  await editor(two).getByText("from one").waitFor({ state: "detached" });
});

test("a terminal command changes the tree, and the trash and a snapshot bring it back", async (t) => {
  const page = await open(t, "/README.md");
  await page.frameLocator("iframe").getByText("Things to try").waitFor();
  await run(page, "grep -rn height src | head -4");
  await shoot(page, "readme");
  await run(page, "sed -i s/18:00/19:30/ site/index.html; echo hi > made.txt; rm -r src");
  await row(page, "made.txt").waitFor();
  await row(page, "src").waitFor({ state: "detached" });
  await click(page, "Trash");
  await page.getByLabel("Restore /src").waitFor();
  await shoot(page, "trash");
  await click(page, "Restore /src");
  await page.getByText("Restored /src").waitFor();

  await click(page, "Snapshots");
  await page.getByRole("button", { name: /^Sample project/ }).click();
  await page.getByRole("button", { name: /site\/index.html/ }).click();
  await page.locator(".diff .added").getByText("19:30").waitFor();
  await shoot(page, "snapshot");
  await click(page, "Restore everything");
  await page.getByText("Every file is as it was").waitFor();
  assert.deepEqual([await files.exists("/made.txt"), await files.exists("/src/tides.ts")], [false, true]);
});

test("a script runs, search finds, a drop uploads and a link downloads", async (t) => {
  const page = await open(t, "/site/index.html", "dark");
  await click(page, "Script");
  await click(page, "Run");
  await row(page, "INDEX.txt").waitFor();
  await shoot(page, "script");
  await row(page, "site").evaluate((target) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(["dropped\r\nhere\r\n"], "note.txt"));
    target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  });
  await row(page, "note.txt").waitFor();
  await click(page, "Search");
  await page.keyboard.type("HE");
  await page.getByRole("button", { name: /note.txt:2/ }).click();
  await shoot(page, "search");
  await type(page, "more\n");
  await save(page);
  await click(page, "Copy a download link");
  await click(page, "Links");
  await page.getByLabel("Revoke the link").waitFor();
  await shoot(page, "links");
  assert.equal(await (await fetch((await files.links.list())[0].url)).text(), "dropped\r\nhere\r\nmore\r\n");
});

test("a file whose read failed is read again after the next catch-up", async (t) => {
  const page = await open(t, "/package.json");
  await editor(page).waitFor();
  await page.route("**/call", (route) =>
    route.request().postData().includes("readFile") ? route.abort() : route.continue(),
  );
  await files.writeFile("/package.json", '"after the outage"');
  await page.getByText("cannot reach the workspace").waitFor();
  await page.unroute("**/call");
  await files.writeFile("/another", "");
  await editor(page).getByText("after the outage").waitFor();
});

test("a hostile name is shown as text", async (t) => {
  const name = `<img src=x onerror=alert(1)>"'.md`;
  await files.writeFile(`/${name}`, "<img src=x onerror=alert(2)><script>alert(3)</script>\n\nshown");
  const page = await open(t, "/README.md");
  await row(page, name).click();
  await page.getByRole("heading", { name }).waitFor();
  await page.frameLocator("iframe").getByText("shown").waitFor();
  assert.equal(await page.locator("img").count(), 0);
});

test("a previewed page loads its stylesheet, but cannot fetch, post, load from elsewhere or read its parent", async (t) => {
  const reached = [];
  const other = createServer((request, response) => response.end(`${reached.push(request.url)}`));
  await new Promise((ready) => other.listen(0, "127.0.0.1", ready));
  t.after(() => other.close());
  const elsewhere = `http://127.0.0.1:${other.address().port}`;
  await files.writeFile("/probe/style.css", "p { color: rgb(1, 2, 3) }");
  await files.writeFile(
    "/probe/index.html",
    `<link rel=stylesheet href=style.css><p></p><form method=post action=${elsewhere}/form></form><script type=module>
    const tried = async (action) => { try { await action(); return "allowed" } catch { return "refused" } };
    document.forms[0].submit();
    const image = Object.assign(new Image(), { src: "${elsewhere}/image" });
    const attempts = [() => fetch("style.css"), () => fetch("${elsewhere}/fetch", { mode: "no-cors" }), () => image.decode(), () => parent.document.title, () => localStorage];
    document.querySelector("p").textContent = (await Promise.all(attempts.map(tried))).join();
    </script>`,
  );
  const page = await open(t, "/probe/index.html");
  const verdict = page.frameLocator("iframe").locator("p:not(:empty)");
  assert.equal(await verdict.textContent(), "refused,refused,refused,refused,refused");
  assert.equal(await verdict.evaluate((p) => getComputedStyle(p).color), "rgb(1, 2, 3)");
  assert.deepEqual(reached, []);
});

test("the tree works by keyboard, and draws only what is in view of 10,000 files", async (t) => {
  await files.batch(
    Array.from({ length: 10_000 }, (_, i) => ({
      op: "write",
      path: `/big/${`${i}`.padStart(4, "0")}`,
      content: `file ${i}`,
    })),
  );
  const page = await open(t, "/README.md");
  await row(page, "big").waitFor();
  await page.getByRole("tree").focus();
  for (const key of ["Home", "ArrowRight"]) await page.keyboard.press(key);
  await row(page, "0001").waitFor();
  for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await editor(page).getByText("file 1").waitFor();
  assert.ok((await page.getByRole("treeitem").count()) < 60);
  await page.keyboard.press("F2");
  await page.getByRole("dialog").waitFor();
  await shoot(page, "rename");
  await page.keyboard.type("/big/0001b\n");
  await page.getByRole("heading", { name: "0001b" }).waitFor();
});
