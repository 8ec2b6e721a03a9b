import assert from "node:assert/strict";
import { click, editor, row, scenario, sees, shoot, writeAll } from "../rig.ts";

scenario("Ctrl+P goes to a file by a part of its name, and to a line in it", async (open) => {
  await writeAll({ "/goto/deep/er/QuarterlyReport.md": "one\n\nthree\n", "/goto/<b>quartz.txt": "stone" });
  const page = await open("/README.md");
  await page.keyboard.press("Control+p");
  await page.getByLabel("File name").fill("quart");
  await page.getByRole("option", { name: "goto/<b>quartz.txt" }).waitFor();
  await shoot(page, "go to file");
  await page.keyboard.type("rep:3\n");
  await sees(page.locator("main .cm-activeLine"), "three");
  await row(page, "QuarterlyReport.md").waitFor();
});

scenario("a search marks its hit in the list and in the file, keeps its query, and follows changes", async (open) => {
  await writeAll({ "/find/a.md": `first\n${"x ".repeat(500)}a Needle42 here\n` });
  const page = await open("/find/a.md");
  await click(page, "Search");
  await click(page, "Regular expression");
  await page.getByLabel("Search in files").fill("needle\\d+");
  await page.getByRole("button", { name: /find\/a.md:2/ }).click();
  assert.equal(await page.locator("aside mark").textContent(), "Needle42");
  assert.equal(await editor(page).locator("mark").textContent(), "Needle42");
  await shoot(page, "search");

  await click(page, "Files");
  await click(page, "Search");
  assert.equal(await page.getByLabel("Search in files").inputValue(), "needle\\d+");
  await sees(page, "1 result");
  await writeAll({ "/find/b.txt": "needle7" });
  await sees(page, "2 results");
});
