import assert from "node:assert/strict";
import { files, picture, row, scenario, sees, shoot, widthOf, writeAll } from "../rig.ts";

const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();
const heading = (page, name) => page.locator("article").getByRole("heading", { name, exact: true });

async function scrolledTo(target) {
  const isInView = (element) => Math.abs(element.getBoundingClientRect().top - 300) < 280;
  await target.page().waitForFunction(isInView, await target.elementHandle());
}

scenario(
  "Markdown's links open rendered, at their headings, and its images load from anywhere in the workspace",
  async (open) => {
    const page = await open("/README.md");
    const filler = "text\n\n".repeat(60);
    await writeAll({
      "/md/README.md": `# Above\n\n[back](docs/index.md)\n\n${filler}## Über uns\n`,
      "/md/x.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="33" height="9"/>',
      "/md/a b#.png": await picture(page, "teal"),
      "/md/docs/my doc.md": "# Beside\n\n[home](/md/docs/index.md)",
      "/md/docs/index.md": `[end](#the-end) [beside](my%20doc.md) [above](../README.md#über-uns) [folder](../) [away](https://example.com/)

![svg](../x.svg) <img alt="png" src="/md/a%20b%23.png"> ![tracker](https://example.com/t.gif)

| a | b |\n| - | -: |\n| 1 | 2 |\n\n- [x] done\n\n> quoted \`code\`\n\n${filler}## The end!\n`,
    });
    await page.evaluate(() => location.assign("#path=/md/docs/index.md"));
    assert.deepEqual([await widthOf(page.getByAltText("svg")), await widthOf(page.getByAltText("png"))], [33, 120]);
    await sees(page, "[tracker]");
    assert.equal(await page.getByRole("link", { name: "away" }).getAttribute("target"), "_blank");
    await shoot(page, "markdown");
    for (const _ of ["once", "again"]) {
      await follow(page, "end");
      await scrolledTo(heading(page, "The end!"));
    }
    await follow(page, "beside");
    await heading(page, "Beside").waitFor();
    await follow(page, "home");
    await follow(page, "above");
    await scrolledTo(heading(page, "Über uns"));
    await page.goBack();
    await follow(page, "folder");
    await page.getByRole("link", { name: /^x\.svg/ }).waitFor();
    await shoot(page, "folder");
  },
);

scenario("a name and a Markdown file that hold HTML run nothing, and cannot restyle the page", async (open) => {
  const name = `<img src=x onerror=alert(1)>"'.md`;
  await files.writeFile(
    `/html/${name}`,
    `<img src=x onerror=alert(2)><script>alert(3)</script><style>nav{display:none}</style><iframe src=/></iframe>
<form action=/api/bash method=post><button>go</button></form><p id=root class=notice style=color:red data-dir=/src>shown</p>

[script](javascript:alert(4))`,
  );
  const page = await open(`/html/${name}`);
  await row(page, name).waitFor();
  await page.getByRole("heading", { name }).waitFor();
  await page.locator("article").getByText("script", { exact: true }).click();
  const active = "script, style, iframe, form, button, a[href], #root, [onerror], [class], [style], [data-dir]";
  assert.equal(await page.locator("article").locator(active).count(), 0);
  await sees(page, "shown");
  assert.equal(await page.locator("img").count(), 1);
});
