import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { docx } from "../../support/documents.ts";
import {
  button,
  editor,
  files,
  gone,
  picture,
  row,
  save,
  scenario,
  sees,
  server,
  shoot,
  type,
  widthOf,
  writeAll,
} from "../rig.ts";

/** A way to the server that can be cut, with every connection that is open. */
async function cable(t) {
  const sockets = new Set();
  const relay = createServer((near) => {
    const far = connect(new URL(server.url).port, "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on("error", () => to.destroy()).pipe(to);
    }
  });
  const plugIn = (port) => once(relay.listen(port, "127.0.0.1"), "listening");
  await plugIn(0);
  const { port } = relay.address();
  function cut() {
    relay.close();
    for (const socket of sockets) socket.destroy();
  }
  t.after(cut);
  return { url: `http://127.0.0.1:${port}`, cut, mend: () => plugIn(port) };
}

scenario("whatever is opened while the server is down appears when it is back", async (open, t) => {
  const { url, cut, mend } = await cable(t);
  const views = {
    "a.md": ["# Markdown", (page) => page.getByRole("heading", { name: "Markdown" }).waitFor()],
    "b.html": ["<p>A page", (page) => sees(page.frameLocator("iframe"), "A page")],
    "c.png": [await picture(await open("/"), "teal"), (page) => widthOf(page.getByAltText("c.png"))],
    "d.csv": ["a,b\ncell,2", (page) => sees(page.locator("td"), "cell")],
    "e.docx": [docx("<w:p><w:r><w:t>A letter</w:t></w:r></w:p>"), (page) => sees(page, "A letter")],
    "f.txt": ["Plain text", (page) => sees(editor(page), "Plain text")],
  };
  await writeAll(Object.fromEntries(Object.entries(views).map(([name, [content]]) => [`/down/${name}`, content])));
  await files.writeFile("/down/start.txt", "start");
  const page = await open("/down/start.txt", { url });
  await row(page, "f.txt").waitFor();
  for (const [name, [, appears]] of Object.entries(views)) {
    cut();
    await row(page, name).click();
    await page.getByRole("heading", { name }).waitFor();
    await sees(page, "Trying again…");
    if (name === "a.md") await shoot(page, "outage");
    await mend();
    await appears(page);
  }
});

scenario("a draft outlasts an outage, and what changed meanwhile is caught up with", async (open, t) => {
  const { url, cut, mend } = await cable(t);
  await files.writeFile("/away/a.txt", "kept ");
  const page = await open("/away/a.txt", { url });
  await type(page, "through it");
  cut();
  await sees(page, "Connecting…");
  await page.keyboard.press("Control+s");
  await sees(page, "Cannot reach the workspace");
  await files.mv("/away/a.txt", "/away/moved.txt");
  await mend();
  await row(page, "moved.txt").waitFor();
  await gone(page.getByText("Connecting…"));
  await button(page, "Save").waitFor();
  await editor(page).click();
  await save(page);
  assert.equal(await files.readFile("/away/moved.txt"), "kept through it");
});
