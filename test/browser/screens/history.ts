import assert from "node:assert/strict";
import { click, files, gone, row, run, scenario, sees, shoot, writeAll } from "../rig.ts";

scenario("a terminal command changes the tree, and the trash and a snapshot bring it back", async (open) => {
  await writeAll({ "/undo/time.txt": "at 18:00\n", "/undo/doomed/a": "a" });
  const page = await open("/undo/time.txt");
  await click(page, "Snapshots");
  await click(page, "Take a snapshot");
  await page.getByRole("dialog").waitFor();
  await page.keyboard.type("Before it all\n");
  await sees(page, "Snapshot taken");
  await click(page, "Files");
  await row(page, "doomed").waitFor();
  await run(page, "cd undo; sed -i s/18:00/19:30/ time.txt; echo hi > made.txt; rm -r doomed");
  await row(page, "made.txt").waitFor();
  await gone(row(page, "doomed"));
  await click(page, "Trash");
  await page.getByLabel("Restore /undo/doomed").waitFor();
  await shoot(page, "trash");
  await click(page, "Restore /undo/doomed");
  await sees(page, "Restored /undo/doomed");

  await click(page, "Snapshots");
  await page.getByRole("button", { name: /^Before it all/ }).click();
  await page.getByRole("button", { name: /undo\/time.txt/ }).click();
  await sees(page.locator(".diff .added"), "19:30");
  await shoot(page, "snapshot");
  await click(page, "Restore everything");
  await sees(page, "Every file is as it was");
  assert.deepEqual([await files.exists("/undo/made.txt"), await files.exists("/undo/doomed/a")], [false, true]);
});

scenario("a download link serves its file until it is revoked", async (open) => {
  await files.writeFile("/shared/note.txt", "for you");
  const page = await open("/shared/note.txt");
  await click(page, "Copy a download link");
  await click(page, "Links");
  await page.getByLabel("Revoke the link").waitFor();
  await shoot(page, "links");
  const [{ url }] = await files.links.list();
  assert.equal(await (await fetch(url)).text(), "for you");
  await page.getByLabel("Revoke the link").click();
  await sees(page, "Link revoked");
  assert.equal((await fetch(url)).ok, false);
});

scenario("emptying the trash spares what was deleted while the question was open", async (open) => {
  await writeAll({ "/emptied/seen": "", "/emptied/gone": "", "/emptied/late": "" });
  for (const name of ["gone", "seen"]) await files.rm(`/emptied/${name}`);
  const page = await open("/README.md");
  await click(page, "Trash");
  await page.getByLabel("Restore /emptied/seen").waitFor();
  await click(page, "Empty");
  await files.trash.restore((await files.trash.list()).find(({ path }) => path === "/emptied/gone").id);
  await files.rm("/emptied/late");
  await click(page, "Empty the trash");
  await gone(page.getByLabel("Restore /emptied/seen"));
  await page.getByLabel("Restore /emptied/late").waitFor();
  assert.equal(await page.locator(".notice.error").count(), 0);
});
