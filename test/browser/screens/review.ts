import assert from "node:assert/strict";
import { card, deafen, forkOf } from "../forks.ts";
import { button, click, files, gone, picture, run, scenario, sees, shoot, widthOf, writeAll } from "../rig.ts";

const numbered = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join("");

scenario("the sample starts with a fork to review, a link away from its README", async (open) => {
  const page = await open("/README.md");
  await sees(page, "Things to try");
  await shoot(page, "readme");
  await page.getByRole("link", { name: "Review its changes" }).click();
  await page.getByRole("heading", { name: "6 files changed +15 −3" }).waitFor();
  await sees(card(page, "/src/config.ts"), "warnBelow");
  await sees(card(page, "/data/dover.csv"), "Moved from /data/tides.csv, with no other change");
  assert.ok(await button(page, "Merge").isDisabled());
  await shoot(page, "review");
});

scenario("every kind of change is shown for what it is", async (open) => {
  const page = await open("/README.md");
  const fork = await forkOf("kinds", {
    base: {
      "blob.bin": new Uint8Array([0, 1]),
      "dir/in.txt": "one\ntwo\n",
      "endings.txt": "a\nb\n",
      "gone.txt": "x\ny\n",
      "logo.png": await picture(page, "teal"),
      "run.sh": "true\n",
    },
    fork: {
      "<img src=x onerror=alert(1)>": "<script>alert(2)</script>\n",
      "blob.bin": new Uint8Array([0, 1, 2]),
      "dir/in.txt": "one\n2\n",
      "endings.txt": "a\r\nb",
      "logo.png": await picture(page, "orange", 200),
    },
  });
  await fork.batch([
    { op: "mv", src: "/kinds/dir", dest: "/kinds/lib" },
    { op: "rm", path: "/kinds/gone.txt" },
    { op: "chmod", path: "/kinds/run.sh", mode: 0o755 },
    { op: "symlink", path: "/kinds/short", target: "run.sh" },
    { op: "mkdir", path: "/kinds/void" },
  ]);
  await click(page, "Review");
  await page.getByRole("button", { name: /^kinds/ }).click();
  const expected = {
    "<img src=x onerror=alert(1)>": ["<script>alert(2)</script>"],
    "blob.bin": ["A binary file: 2 B → 3 B"],
    "endings.txt": ["CRLF", "no newline"],
    "gone.txt": ["−2"],
    lib: ["Moved from /kinds/dir. A folder"],
    "lib/in.txt": ["+1 −1", "two"],
    "run.sh": ["The mode changed from 644 to 755"],
    short: ["A symlink to run.sh"],
    void: ["A folder"],
  };
  for (const [name, texts] of Object.entries(expected)) {
    await page.getByRole("list", { name: "Changed files" }).getByTitle(`/kinds/${name}`, { exact: true }).click();
    for (const text of texts) await sees(card(page, `/kinds/${name}`), text);
  }
  const logo = card(page, "/kinds/logo.png");
  assert.deepEqual([await widthOf(logo.getByAltText("Before")), await widthOf(logo.getByAltText("After"))], [120, 200]);
  await shoot(page, "review kinds");
});

scenario("a diff follows the agent's work, and nothing is merged until it has been seen", async (open) => {
  const page = await open("/README.md");
  const fork = await forkOf("live", { base: { a: "one\n" }, fork: { a: "two\n" } });
  await click(page, "Review");
  await page.getByRole("button", { name: /^live/ }).click();
  await sees(card(page, "/live/a"), "two");
  await writeAll({ "/live/a": "three\n", "/live/b": "new file\n" }, fork);
  await sees(card(page, "/live/a"), "three");
  await sees(page.getByRole("alert"), "2 files changed while you were reviewing");
  await shoot(page, "review live");
  assert.ok(await button(card(page, "/live/a"), "Accept").isDisabled());
  await click(card(page, "/live/a"), "New · Mark as seen");
  assert.ok(await button(page, "Merge").isDisabled());
  await click(page, "Mark all as seen");

  await deafen(page);
  await fork.writeFile("/live/b", "slipped in\n");
  await click(page, "Merge");
  await sees(page, "files have changed since you looked");
  await sees(card(page, "/live/b"), "slipped in");
  await click(page, "Mark all as seen");

  // This write comes after the page's own last look, so only `ifRev` can stop the merge.
  await page.route("**/call", async (route) => {
    if (route.request().postData()?.includes("forks.merge")) await fork.writeFile("/live/b", "at the last moment\n");
    await route.fallback();
  });
  await click(page, "Merge");
  await sees(card(page, "/live/b"), "at the last moment");
  assert.deepEqual([await files.readFile("/live/a"), await files.exists("/live/b")], ["one\n", false]);
});

scenario("one file is accepted and another discarded, and the rest stays in the fork", async (open) => {
  const fork = await forkOf("parts", {
    base: { a: "1", b: "1", c: "1", "dir/d": "1" },
    fork: { a: "2", b: "2", c: "2", "dir/d": "2" },
  });
  await fork.mv("/parts/dir", "/parts/moved");
  const page = await open({ fork: "parts" });
  await click(card(page, "/parts/a"), "Accept");
  await gone(card(page, "/parts/a"));

  await click(card(page, "/parts/b"), "Discard");
  await fork.writeFile("/parts/b", "written while the question was open");
  await click(page.getByRole("dialog"), "Discard");
  await sees(page, "files have changed since you looked");
  await sees(card(page, "/parts/b"), "while the question");
  assert.ok(await button(card(page, "/parts/b"), "Discard").isDisabled());
  await click(page, "Mark all as seen");
  await click(card(page, "/parts/b"), "Discard");
  await click(page.getByRole("dialog"), "Discard");
  await gone(card(page, "/parts/b"));

  await click(card(page, "/parts/moved"), "Accept");
  await sees(page.getByRole("dialog"), "This also takes 1 other change: /parts/moved/d");
  await click(page.getByRole("dialog"), "Accept");
  await gone(card(page, "/parts/moved"));
  const read = (fs, ...names) => Promise.all(names.map((name) => fs.readFile(`/parts/${name}`)));
  assert.deepEqual(await read(files, "a", "b", "c", "moved/d"), ["2", "1", "1", "2"]);
  assert.deepEqual(await read(fork, "b", "c"), ["1", "2"]);

  await click(page, "Delete parts");
  await sees(page.getByRole("dialog"), "1 unmerged change will be lost");
  await fork.writeFile("/parts/late", "");
  await click(page.getByRole("dialog"), "Delete");
  await sees(page, "files have changed since you looked");
  await click(page, "Delete parts");
  await sees(page.getByRole("dialog"), "2 unmerged changes will be lost");
  await click(page.getByRole("dialog"), "Delete");
  await gone(button(page, "Delete parts"));
});

scenario("a large review counts everything, and draws only a part at a time", async (open) => {
  const many = Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [`many/${i}`, `file ${i}\n`]));
  await forkOf("large", {
    base: { "long.txt": numbered(50_000, (i) => `line ${i}`) },
    fork: { "long.txt": numbered(50_000, (i) => (i % 10 === 5 ? `changed ${i}` : `line ${i}`)), ...many },
  });
  const page = await open({ fork: "large" });
  await page.getByRole("heading", { name: "1,001 files changed +6,000 −5,000" }).waitFor();
  const long = card(page, "/large/long.txt");
  await sees(long, "changed 5");
  assert.ok((await page.locator(".line").count()) < 500);
  assert.ok((await page.locator(".card").count()) <= 50);
  await long.getByRole("button", { name: "3 unchanged lines" }).first().click();
  await long.getByText("line 10", { exact: true }).waitFor();
  await long.getByRole("button", { name: "Show more lines" }).click();
  await sees(long, "changed 1005");
  await page.getByRole("list", { name: "Changed files" }).getByTitle("/large/many/150").click();
  await sees(card(page, "/large/many/150"), "file 150");
  await files.forks.delete("large");
  await sees(page, "There is no fork named large");
});

scenario("the terminal works in a new fork, and never falls back to the workspace", async (open) => {
  const page = await open("/README.md");
  await click(page, "Review");
  await click(page, "New fork");
  await page.getByRole("dialog").waitFor();
  await page.keyboard.type("by hand\n");
  await click(page, "Open a terminal in this fork");
  await run(page, "mkdir by-hand; cd by-hand; echo typed > note");
  await sees(card(page, "/by-hand/note"), "typed");
  await sees(page, "(by hand) /by-hand $");
  await files.forks.delete("by hand");
  await run(page, "touch /by-hand");
  await sees(page.getByRole("log"), "No fork is named");
  assert.equal(await files.exists("/by-hand"), false);
});

scenario("discarding a folder does not take a file in it that has not been seen", async (open) => {
  const fork = await forkOf("unseen", { base: { "old/a": "1" } });
  await fork.mv("/unseen/old", "/unseen/dir");
  const page = await open({ fork: "unseen" });
  await card(page, "/unseen/dir").waitFor();
  await fork.writeFile("/unseen/dir/late", "an hour's work");
  await card(page, "/unseen/dir/late").waitFor();
  await click(card(page, "/unseen/dir"), "Discard");
  await click(page.getByRole("dialog"), "Discard");
  await sees(page, "files have changed since you looked");
  assert.equal(await fork.readFile("/unseen/dir/late"), "an hour's work");
});
