import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { button, click, files, gone, run, scenario, sees, shoot } from "../rig.ts";

for (const [kind, loop] of [
  ["sleeps", "while true; do echo x >> log; sleep 0.05; done"],
  ["never pauses", "while true; do echo x >> log; done"],
]) {
  scenario(`Ctrl+C stops a command that ${kind}`, async (open) => {
    const [page, dir] = [await open("/README.md"), `/stop ${kind}`];
    await run(page, `mkdir '${dir}'; cd '${dir}'`);
    await page.keyboard.type(`${loop}; touch finished\n`);
    while (!(await files.exists(`${dir}/log`))) await sleep(20);
    await page.keyboard.press("Control+c");
    await sees(page, "exit code 130");
    const { size } = await files.stat(`${dir}/log`);
    await run(page, "sleep 0.5; wc -c < log; ls");
    assert.equal(await page.getByRole("log").locator("pre").last().textContent(), `${size}\nlog\n`);
  });
}

scenario("output appears while a command runs, and the Stop button ends it", async (open) => {
  const page = await open("/README.md");
  await page.getByLabel("Command").fill("echo $((6 * 7)); sleep 25");
  await page.keyboard.press("Enter");
  await page.getByText("42", { exact: true }).waitFor();
  await click(page, "Stop (Ctrl+C)");
  await sees(page, "exit code 130");
});

scenario("the terminal folds away, stays so after a reload, and keeps its output meanwhile", async (open) => {
  const page = await open("/README.md");
  await run(page, "echo '<b>kept</b>' | tr k K");
  await click(page, "Fold the terminal");
  await page.getByLabel("Command").waitFor({ state: "hidden" });
  await page.keyboard.press("Control+`");
  await sees(page, "<b>Kept</b>");
  await page.locator("#command:focus").waitFor();
  await page.keyboard.press("Control+`");
  await page.reload();
  await button(page, "Open the terminal").waitFor();
});

scenario("a script runs", async (open) => {
  const page = await open("/site/index.html");
  await click(page, "Script");
  await click(page, "Run");
  await gone(page.getByText("running…"));
  await shoot(page, "script");
  assert.match(await files.readFile("/src/INDEX.txt"), /parse\.ts/);
});
