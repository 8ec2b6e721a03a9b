import assert from "node:assert/strict";
import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { drop } from "../drop.ts";
import { button, click, files, gone, row, scenario, scratch, sees, shoot, writeAll } from "../rig.ts";

/** A folder on the disk. A name that ends in a slash is an empty folder. */
function localFolder(name, contents) {
  for (const [path, content] of Object.entries(contents)) {
    const full = join(scratch, name, path);
    mkdirSync(path.endsWith("/") ? full : dirname(full), { recursive: true });
    if (!path.endsWith("/")) writeFileSync(full, content);
  }
  return join(scratch, name);
}

const manyFiles = (count) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`${i % 7}/${i}.txt`, `${i}`]));

scenario("a folder dropped on a row arrives there whole, empty folders too, in a few requests", async (open) => {
  const bytes = Buffer.from([0xff, 0, 13, 10]);
  const folder = localFolder("whole", { ...manyFiles(600), "void/inner/": "", "100% é#?.bin": bytes, "a.ts": "" });
  await files.writeFile("/-drops/here.txt", "");
  const page = await open("/-drops/here.txt");
  let batches = 0;
  page.on("request", (request) => (batches += Number(request.postDataBuffer()?.includes('"batch"') ?? 1)));
  const { x, y } = await row(page, "here.txt").boundingBox();
  await drop(page, [folder], { x: x + 50, y: y + 10 });
  await sees(page, "Uploaded 602 files");
  assert.ok(batches > 0 && batches < 20, `${batches}`);
  const many = Object.entries(manyFiles(600));
  const arrived = await Promise.all(many.map(async ([path]) => [path, await files.readFile(`/-drops/whole/${path}`)]));
  assert.deepEqual(arrived, many);
  assert.equal((await files.stat("/-drops/whole/void/inner")).type, "directory");
  assert.equal((await files.stat("/-drops/whole/a.ts")).mimeType, "text/typescript");
  assert.deepEqual(Buffer.from(await files.readFileBytes("/-drops/whole/100% é#?.bin")), bytes);
  await files.rm("/-drops", { recursive: true });
});

scenario("a drop asks before it replaces a file, and reports what could not be written", async (open) => {
  const folder = localFolder("twice", { "a.txt": "new", "b.txt": "new" });
  await files.writeFile("/twice/a.txt", "old");
  const page = await open("/README.md");
  await drop(page, [folder]);
  await sees(page.getByRole("dialog"), "Replace a.txt?");
  await shoot(page, "replace");
  await click(page, "Keep what is here");
  await sees(page, "Uploaded 1 file, and left 1 as before");
  assert.deepEqual([await files.readFile("/twice/a.txt"), await files.readFile("/twice/b.txt")], ["old", "new"]);

  localFolder("twice", { taken: "a file" });
  await writeAll({ "/twice/taken/inside": "kept" });
  await drop(page, [folder]);
  await click(page, "Replace");
  await sees(page.getByRole("dialog", { name: "Uploaded 2 files. 1 failed." }), "Is a directory: /twice/taken");
  await shoot(page, "upload failed");
  assert.deepEqual(
    [await files.readFile("/twice/a.txt"), await files.readFile("/twice/taken/inside")],
    ["new", "kept"],
  );
});

scenario("an upload can be cancelled, and the next one works", async (open) => {
  const folder = localFolder("cancelled", manyFiles(1200));
  const page = await open("/README.md");
  // Only the first batch gets through, so the upload is still under way when it is cancelled.
  let batches = 0;
  await page.route("**/call", (route) =>
    (route.request().postDataBuffer()?.includes('"batch"') ?? true) && ++batches > 1 ? undefined : route.continue(),
  );
  await drop(page, [folder]);
  await sees(page, "Uploading 500 of 1,200");
  await shoot(page, "uploading");
  await click(page, "Cancel the upload");
  await sees(page, "Upload cancelled");
  await gone(button(page, "Cancel the upload"));
  await page.unrouteAll({ behavior: "ignoreErrors" });

  const chooser = page.waitForEvent("filechooser");
  await click(page, "Upload to /");
  await (await chooser).setFiles({ name: "chosen.txt", mimeType: "text/plain", buffer: Buffer.from("next") });
  await sees(page, "Uploaded 1 file");
  assert.equal(await files.readFile("/chosen.txt"), "next");
  assert.ok((await files.glob("/cancelled/*/*")).length < 1200);
  await files.rm("/cancelled", { recursive: true });
});

scenario("a file that changes while a drop is read is named, and the files beside it arrive unharmed", async (open) => {
  const others = { "a.lnk": "first", "large.txt": "x".repeat(100_000), "notes~": "last", "ne\u0301e\\.txt": "odd" };
  const folder = localFolder("changing", { ...others, "grows.txt": "short" });
  const page = await open("/README.md");
  await page.exposeFunction("changeFile", () => {
    writeFileSync(join(folder, "grows.txt"), "a good deal longer");
    utimesSync(join(folder, "grows.txt"), 1, 1);
  });
  // The change comes after the files are opened, and before they are read.
  await page.evaluate(() => {
    const { arrayBuffer } = Blob.prototype;
    Blob.prototype.arrayBuffer = async function () {
      await window.changeFile();
      return arrayBuffer.call(this);
    };
  });
  await drop(page, [folder]);
  await sees(page.getByRole("dialog", { name: "Uploaded 4 files. 1 failed." }), "/changing/grows.txt");
  for (const [name, text] of Object.entries(others)) assert.equal(await files.readFile(`/changing/${name}`), text);
  assert.equal(await files.exists("/changing/grows.txt"), false);
});

scenario("an upload that broke off is still reported after the next one has succeeded", async (open) => {
  const [lost, next] = ["broken", "after-broken"].map((name) => localFolder(name, { "a.txt": name }));
  const page = await open("/README.md");
  const { promise: queued, resolve } = Promise.withResolvers();
  await page.route("**/call", (route) => {
    const body = route.request().postData() ?? "";
    return body.includes('"batch"') && body.includes("/broken/") ? queued.then(() => route.abort()) : route.continue();
  });
  await drop(page, [lost]);
  await drop(page, [next]);
  resolve();
  await sees(page, "Uploaded 1 file");
  await sees(page.getByRole("dialog", { name: "The upload did not finish" }), "Cannot reach the workspace");
  await click(page.getByRole("dialog"), "Close");
  await gone(page.getByRole("dialog"));
});

scenario("a drop is taken though the pointer has only just reached the element under it", async (open) => {
  const page = await open("/README.md");
  await drop(page, [localFolder("sudden", { "a.txt": "arrived" })], { x: 800, y: 300 }, { x: 20, y: 400 });
  await sees(page, "Uploaded 1 file");
  assert.equal(await files.readFile("/sudden/a.txt"), "arrived");
});
