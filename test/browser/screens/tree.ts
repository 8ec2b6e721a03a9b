import assert from "node:assert/strict";
import { button, click, editor, files, gone, PHONE, row, scenario, sees, shoot, writeAll } from "../rig.ts";

const choose = (page, name) => page.getByRole("menuitem", { name, exact: true }).click();

async function answer(page, text) {
  await page.getByRole("textbox", { name: /^(Rename|Move|New)/ }).fill(text);
  await page.keyboard.press("Enter");
}

async function centreOf(locator) {
  const { x, y, width, height } = await locator.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

/** Writes the files below `/-folder`, which sorts first, and takes them away after the test. */
async function topFolder(t, contents) {
  await writeAll(Object.fromEntries(contents.map((name) => [`/-folder/${name}`, name])));
  t.after(() => files.rm("/-folder", { recursive: true }));
}

scenario("F2 renames within the folder, takes a path too, and never overwrites", async (open, t) => {
  await topFolder(t, ["src/a.ts", "src/taken.ts"]);
  const page = await open("/-folder/src/a.ts");
  await row(page, "a.ts").click();
  for (const [typed, path] of [
    ["b.ts", "/-folder/src/b.ts"],
    ["../", "/-folder/b.ts"],
    ["/-folder/src/c.ts", "/-folder/src/c.ts"],
  ]) {
    await page.keyboard.press("F2");
    if (typed === "b.ts") await shoot(page, "rename");
    await answer(page, typed);
    await page.locator("h1").getByTitle(path).waitFor();
    await page.locator(".row.focused[aria-selected=true]").waitFor();
    assert.equal(await files.readFile(path), "src/a.ts");
  }
  await page.keyboard.press("F2");
  await answer(page, "taken.ts");
  await sees(page, "Already exists");
  assert.equal(await files.readFile("/-folder/src/taken.ts"), "src/taken.ts");
});

scenario("a folder is renamed, moved and deleted from its menu, by mouse or by key", async (open, t) => {
  await topFolder(t, ["one/a"]);
  const page = await open("/-folder/one/a");
  await row(page, "one").click({ button: "right" });
  await shoot(page, "menu");
  await choose(page, "Rename");
  await answer(page, "two");
  await click(page, "Menu of two");
  await choose(page, "Move to a folder");
  await answer(page, "/-folder/deep");
  await page.locator("h1").getByTitle("/-folder/deep/two/a").waitFor();
  await page.locator(".row.focused[aria-label=two]").waitFor();
  await page.getByRole("tree").press("Shift+F10");
  await page.getByRole("menu", { name: "two" }).waitFor();
  for (const key of ["ArrowUp", "Enter"]) await page.keyboard.press(key);
  await gone(row(page, "two"));
  assert.deepEqual(await files.readDir("/-folder/deep"), []);
});

scenario("a mouse drags a folder into another, but not into itself", async (open, t) => {
  await topFolder(t, ["from/inner/a", "to/b"]);
  const page = await open("/-folder/from/inner/a");
  await row(page, "from").dragTo(row(page, "inner"), { steps: 4 });
  await row(page, "from").dragTo(row(page, "to"), { steps: 4 });
  await sees(page, "Moved from to /-folder/to");
  assert.equal(await files.readFile("/-folder/to/from/inner/a"), "from/inner/a");
});

scenario("on a phone, a finger drags after a rest, opens the menu, and leaves names whole", async (open, t) => {
  await topFolder(t, ["from/a long file name.md", "to/b"]);
  const page = await open("/-folder/from/a long file name.md", PHONE);
  await page.locator("article").waitFor();
  const name = page.locator("h1").getByText("a long file name.md");
  assert.ok(await name.evaluate((element) => element.scrollWidth === element.clientWidth));
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);

  await button(page, "Files").tap();
  const session = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) => session.send("Input.dispatchTouchEvent", { type, touchPoints });
  await touch("touchStart", await centreOf(row(page, "from")));
  await page.locator(".dragged").waitFor();
  await touch("touchMove", await centreOf(row(page, "to")));
  await sees(page.locator(".dragged"), "to /-folder/to");
  await shoot(page, "touch drag");
  await touch("touchEnd");
  await sees(page, "Moved from to /-folder/to");

  await touch("touchStart", await centreOf(row(page, "from")));
  await page.locator(".dragged").waitFor();
  await touch("touchEnd");
  await page.getByRole("menu", { name: "from" }).waitFor();
  await shoot(page, "touch menu");
  await page.getByRole("menuitem", { name: "Move to the trash" }).tap();
  await gone(row(page, "from"));
  await row(page, "b").tap();
  await sees(editor(page), "to/b");
});

scenario(
  "the tree is in natural order, works by keyboard, and draws only what is in view of 10,000 files",
  async (open, t) => {
    await topFolder(t, [...Array.from({ length: 10_000 }, (_, i) => `${i % 2 ? "F" : "f"}ile ${i}`), "zoo/a"]);
    const page = await open("/README.md");
    await row(page, "README.md").waitFor();
    await page.getByRole("tree").focus();
    for (const key of ["Home", "ArrowRight"]) await page.keyboard.press(key);
    await row(page, "File 1").waitFor();
    const names = await page.getByRole("treeitem").allTextContents();
    assert.deepEqual([...names.slice(1, 5), names[12]], ["zoo", "file 0", "File 1", "file 2", "file 10"]);
    assert.ok(names.length < 60);
    for (const key of ["ArrowDown", "ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
    await sees(editor(page), "File 1");
  },
);
