import assert from "node:assert/strict";
import { click, editor, files, gone, row, save, scenario, sees, shoot, type, writeAll } from "../rig.ts";

scenario("an edit in one tab appears in another, and two at once are a conflict", async (open) => {
  await files.writeFile("/tabs/a.ts", "export const a = 1;\n", { message: "The first" });
  const [one, two] = [await open("/tabs/a.ts"), await open("/tabs/a.ts")];
  await type(one, "// from one");
  await save(one);
  await sees(editor(two), "// from one");

  await type(two, " and two");
  await type(one, " again");
  await save(one);
  await sees(two.getByRole("alert"), "Someone else changed");
  await two.keyboard.press("Control+s");
  await sees(two, "Changed since it was read");
  await shoot(two, "edit conflict");
  assert.match(await files.readFile("/tabs/a.ts"), /from one again$/);
  await click(two, "Keep mine");
  await sees(editor(one), "from one and two");

  await click(one, "Versions");
  await sees(one.locator(".diff .added"), "and two");
  await shoot(one, "versions");
  await one.getByRole("button", { name: /The first/ }).click();
  await click(one, "Restore this version");
  await gone(editor(two).getByText("from one"));
});

scenario("a draft is marked, and follows its file whoever renames it or moves its folder", async (open) => {
  await writeAll({ "/drafts/old/open.txt": "\ufeffone\r\n", "/drafts/old/other.txt": "two\n" });
  const page = await open("/drafts/old/other.txt");
  await type(page, "left behind");
  await row(page, "open.txt").click();
  await sees(editor(page), "one");
  await type(page, "typed\n");
  for (const name of ["drafts", "old", "open.txt", "other.txt"]) await row(page, name).getByLabel("unsaved").waitFor();
  await shoot(page, "drafts");

  await row(page, "open.txt").click();
  await page.keyboard.press("F2");
  await page.getByRole("dialog").waitFor();
  await page.keyboard.type("renamed\n");
  await page.getByRole("heading", { name: "renamed.txt" }).waitFor();
  await files.mv("/drafts/old", "/drafts/new");
  await page.locator("h1").getByTitle("/drafts/new/renamed.txt").waitFor();
  await type(page, "more");
  assert.equal(await page.getByRole("alert").count(), 0);
  await save(page);
  await page.getByLabel("Unsaved files").getByTitle("/drafts/new/other.txt").click();
  await sees(editor(page), "left behind");
  await click(page, "Save");
  await gone(page.getByLabel("Unsaved files"));
  assert.equal(await files.readFile("/drafts/new/renamed.txt"), "\ufeffone\r\ntyped\r\nmore");
  assert.equal(await files.readFile("/drafts/new/other.txt"), "two\nleft behind");
  assert.equal(await files.exists("/drafts/old"), false);
});

scenario("the draft of a deleted file can still be found and saved", async (open) => {
  await files.writeFile("/orphan/a.txt", "");
  const page = await open("/orphan/a.txt");
  await type(page, "rescued");
  await page.evaluate(() => location.assign("#path=/README.md"));
  await files.rm("/orphan", { recursive: true });
  await gone(row(page, "orphan"));
  await page.getByLabel("Unsaved files").getByRole("button").click();
  await sees(page.getByRole("alert"), "was deleted");
  await click(page, "Keep mine");
  await gone(page.getByLabel("Unsaved files"));
  assert.equal(await files.readFile("/orphan/a.txt"), "rescued");
});

scenario("a file in another encoding is shown as its text, and cannot be changed", async (open) => {
  await files.writeFileBytes("/latin/a.txt", Buffer.from("un café à Noël\n", "latin1"));
  const page = await open("/latin/a.txt");
  await sees(page, "not UTF-8");
  await type(page, "x");
  assert.equal(await editor(page).textContent(), "un café à Noël");
});

scenario("typing over the whole of a CRLF file keeps its line ending, its BOM and every key", async (open) => {
  await files.writeFile("/retyped/a.txt", "\ufeffold\r\ntext\r\n");
  const page = await open("/retyped/a.txt");
  await editor(page).click();
  await page.keyboard.press("Control+a");
  await page.keyboard.type("new\nlines\n");
  await save(page);
  assert.equal(await files.readFile("/retyped/a.txt"), "\ufeffnew\r\nlines\r\n");
});
