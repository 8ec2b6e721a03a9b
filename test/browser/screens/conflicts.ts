import assert from "node:assert/strict";
import { card, forkOf } from "../forks.ts";
import { button, click, files, gone, PHONE, picture, scenario, sees, shoot, tabTo, widthOf } from "../rig.ts";

const KEEP_FORK = "Keep the fork’s side";
const KEEP_WORKSPACE = "Keep the workspace’s side";
const CLASH = {
  base: { "a.txt": "top\n-\nbase\n-\nend\n" },
  fork: { "a.txt": "top\n-\nforked\n-\nEND\n", "b.txt": "added\n" },
  workspace: { "a.txt": "TOP\n-\nours\n-\nend\n" },
};

const bytesAt = async (path) => Buffer.from(await files.readFileBytes(path));
const press = async (page, ...keys) => {
  for (const key of keys) await page.keyboard.press(key);
};

async function merge(page) {
  await click(page, "Merge");
  await sees(page, "Nothing is left to merge");
}

/** In the editor of `CLASH`, puts `text` in place of the five lines of the marked block. */
async function replaceBlock(page, text) {
  await sees(page, "<<<<<<< workspace");
  await press(page, "Control+Home", "ArrowDown", "ArrowDown", ...Array(4).fill("Shift+ArrowDown"), "Shift+End");
  await page.keyboard.type(text);
}

scenario("a fork is reviewed, its conflicts settled and all of it merged, by mouse", async (open) => {
  await forkOf("mouse", {
    base: { ...CLASH.base, "c.txt": "base" },
    fork: { ...CLASH.fork, "c.txt": "forked" },
    workspace: { ...CLASH.workspace, "c.txt": "ours" },
  });
  const page = await open("/README.md");
  await click(page, "Review");
  await page.getByRole("button", { name: /^mouse/ }).click();
  const conflict = card(page, "/mouse/a.txt");
  for (const [side, text] of [
    ["base", "base"],
    ["workspace", "ours"],
    ["fork", "forked"],
  ])
    await sees(conflict.locator(`.side.${side}`), text);
  await click(conflict, KEEP_FORK);
  assert.ok(await button(page, "Merge").isDisabled());
  await click(page, "1 conflict to settle");
  await click(card(page, "/mouse/c.txt"), KEEP_WORKSPACE);
  await shoot(page, "conflict settled");
  await merge(page);
  await shoot(page, "merged");
  const merged = await Promise.all(["a", "b", "c"].map((name) => files.readFile(`/mouse/${name}.txt`)));
  assert.deepEqual(merged, [CLASH.fork["a.txt"], "added\n", "ours"]);
});

scenario(
  "a fork is reviewed, its conflict settled with edited text and all of it merged, by keyboard alone",
  async (open) => {
    await forkOf("keys", CLASH);
    const page = await open("/README.md");
    for (const target of [
      button(page, "Review"),
      page.getByRole("button", { name: /^keys/ }),
      button(page, "Combine them"),
    ]) {
      await tabTo(page, target);
      await press(page, "Enter");
    }
    await sees(page, ">>>>>>> fork");
    await shoot(page, "conflict editor");
    assert.ok(await button(page, "Use this text").isDisabled());
    await replaceBlock(page, "both");
    await press(page, "Control+Enter");
    await sees(page, "the merge will write your text");
    await tabTo(page, button(page, "Merge"), "Shift+Tab");
    await press(page, "Enter");
    await sees(page, "Nothing is left to merge");
    assert.equal(await files.readFile("/keys/a.txt"), "TOP\n-\nboth\n-\nEND\n");
    assert.equal(await files.readFile("/keys/b.txt"), "added\n");
  },
);

scenario("an edit in the workspace reopens a settled conflict, and the text that was typed is kept", async (open) => {
  await forkOf("later", CLASH);
  const page = await open({ fork: "later" });
  await click(page, "Combine them");
  await replaceBlock(page, "my typing");
  await click(page, "Use this text");
  await files.appendFile("/later/a.txt", "a later edit\n");
  await sees(page, "It has changed since you settled it");
  await sees(page.locator(".side.workspace"), "a later edit");
  await sees(page.locator(".cm-content"), "my typing");
  await click(page, "Mark all as seen");
  assert.ok(await button(page, "Merge").isDisabled());
  await click(page, KEEP_FORK);

  // This write comes after the page's own last look, so only `ifVersions` can stop the merge.
  await page.route("**/call", async (route) => {
    if (route.request().postData()?.includes("forks.merge")) await files.writeFile("/later/a.txt", "the last word\n");
    await route.continue();
  });
  await click(page, "Merge");
  await sees(page, "files have changed since you looked");
  assert.deepEqual(
    [await files.readFile("/later/a.txt"), await files.exists("/later/b.txt")],
    ["the last word\n", false],
  );
});

scenario("settling keeps a file's bytes: its BOM, its line endings and its encoding", async (open) => {
  const inEach = (text) => ({
    "a.txt": `\ufeff${text.replaceAll("\n", "\r\n")}`,
    "latin.txt": Buffer.from(`café\n${text}`, "latin1"),
    "wide.txt": Buffer.from(`\ufeff表\n${text}`, "utf16le"),
  });
  const sides = Object.fromEntries(Object.entries(CLASH).map(([side, contents]) => [side, inEach(contents["a.txt"])]));
  await forkOf("bytes", sides);
  const page = await open({ fork: "bytes" });
  await click(card(page, "/bytes/a.txt"), "Combine them");
  await replaceBlock(page, "é\ntwo");
  await click(page, "Use this text");
  for (const [name, word, choice] of [
    ["latin", "café", KEEP_FORK],
    ["wide", "表", KEEP_WORKSPACE],
  ]) {
    const other = card(page, `/bytes/${name}.txt`);
    await other.scrollIntoViewIfNeeded();
    await sees(other, word);
    await sees(other, "It is not UTF-8");
    assert.equal(await button(other, "Combine them").count(), 0);
    await click(other, choice);
  }
  await merge(page);
  assert.equal(await files.readFile("/bytes/a.txt"), "\ufeffTOP\r\n-\r\né\r\ntwo\r\n-\r\nEND\r\n");
  assert.deepEqual(await bytesAt("/bytes/latin.txt"), sides.fork["latin.txt"]);
  assert.deepEqual(await bytesAt("/bytes/wide.txt"), sides.workspace["wide.txt"]);
});

scenario(
  "conflicts over deleting, moving, making and images show the workspace's own side, and can be settled",
  async (open) => {
    const page = await open("/README.md");
    const [old, theirs, ours] = [
      await picture(page, "gray"),
      await picture(page, "teal", 130),
      await picture(page, "orange", 140),
    ];
    const fork = await forkOf("shapes", {
      base: { aside: "base\n", "dir/x": "x", dropped: "base\n", "logo.png": old, name: "same\n" },
      fork: { aside: "forked\n", dropped: "forked\n", "logo.png": theirs, made: "forked\n", thing: "a file\n" },
      workspace: { aside: "ours, moved\n", "dir/extra": "ours\n", "logo.png": ours, made: "ours\n", "thing/in": "" },
    });
    const move = (src, dest) => ({ op: "mv", src: `/shapes/${src}`, dest: `/shapes/${dest}` });
    await fork.batch([move("name", "name-f"), { op: "rm", path: "/shapes/dir", recursive: true }]);
    await files.batch([move("name", "name-w"), move("aside", "elsewhere"), { op: "rm", path: "/shapes/dropped" }]);
    await page.evaluate(() => location.assign("#fork=shapes"));
    const expected = [
      ["aside", "ours, moved", KEEP_FORK],
      ["dir/extra", "The fork deleted this or its folder", KEEP_WORKSPACE],
      ["dropped", "The workspace deleted this", KEEP_FORK],
      ["logo.png", "both changed this file", KEEP_FORK],
      ["made", "each put something at this path", KEEP_WORKSPACE],
      ["name-f", "/shapes/name-w", KEEP_FORK],
      ["thing", "A folder of 1 item", KEEP_FORK],
    ];
    await button(page, "7 conflicts to settle").waitFor();
    for (const [name, text, choice] of expected) {
      const conflict = card(page, `/shapes/${name}`);
      await conflict.scrollIntoViewIfNeeded();
      await sees(conflict, text);
      await click(conflict, choice);
      if (name === "logo.png") await shoot(page, "conflict kinds");
    }
    assert.equal(await widthOf(page.getByAltText("Workspace")), 140);
    await merge(page);
    const names = ["elsewhere", "dir/extra", "dir/x", "dropped", "made", "name-f", "name-w", "thing"];
    assert.deepEqual(await Promise.all(names.map((name) => files.readFile(`/shapes/${name}`))), [
      "forked\n",
      "ours\n",
      null,
      "forked\n",
      "ours\n",
      "same\n",
      null,
      "a file\n",
    ]);
    assert.deepEqual(await bytesAt("/shapes/logo.png"), theirs);
  },
);

scenario("a conflict is settled and merged on a phone", async (open) => {
  await forkOf("phone", CLASH);
  const page = await open("/README.md", PHONE);
  await button(page, "Review").tap();
  await shoot(page, "forks");
  await page.getByRole("button", { name: /^phone/ }).tap();
  await button(page, KEEP_WORKSPACE).tap();
  assert.equal(await page.locator(".cards").evaluate((cards) => cards.scrollWidth), 375);
  await button(page, "Merge").tap();
  await gone(card(page, "/phone/b.txt"));
  assert.equal(await files.readFile("/phone/b.txt"), "added\n");
});

scenario("a conflict's text keeps CRLF when it is typed afresh, though one side has no line break", async (open) => {
  await forkOf("afresh", { base: { a: "base\r\n" }, fork: { a: "forked\r\n" }, workspace: { a: "ours" } });
  const page = await open({ fork: "afresh" });
  await click(page, "Combine them");
  await sees(page, "<<<<<<< workspace");
  await press(page, "Control+a");
  await page.keyboard.type("one\ntwo\n");
  await click(page, "Use this text");
  await merge(page);
  assert.equal(await files.readFile("/afresh/a"), "one\r\ntwo\r\n");
});
