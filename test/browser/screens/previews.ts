import assert from "node:assert/strict";
import { createServer } from "node:http";
import { docx, drawn, pdf, xlsx } from "../../support/documents.ts";
import { click, editor, files, row, scenario, sees, shoot, writeAll } from "../rig.ts";

const cells = async (page) => {
  await page.locator("td").first().waitFor();
  return page.locator("th, td").allTextContents();
};

/** A second of silence. */
function wav() {
  const header = Buffer.from(
    "RIFF....WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x40\x1f\0\0\x01\0\x08\0data....",
    "latin1",
  );
  header.writeUInt32LE(8036, 4);
  header.writeUInt32LE(8000, 40);
  return Buffer.concat([header, Buffer.alloc(8000, 128)]);
}

/** Runs in the page. */
async function recordVideo() {
  const canvas = Object.assign(document.createElement("canvas"), { width: 320, height: 180 });
  const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: "video/webm" });
  const paint = () => Object.assign(canvas.getContext("2d"), { fillStyle: "teal" }).fillRect(0, 0, 320, 180);
  const [painting, parts] = [setInterval(paint, 30), []];
  recorder.ondataavailable = ({ data }) => parts.push(data) === 4 && recorder.stop();
  await new Promise((resolve) => Object.assign(recorder, { onstop: resolve }).start(200));
  clearInterval(painting);
  return [...new Uint8Array(await new Blob(parts).arrayBuffer())];
}

scenario("audio and video play, a PDF opens in the browser's viewer, and a broken file says so", async (open) => {
  const page = await open("/README.md");
  await writeAll({
    "/media/a.wav": wav(),
    "/media/b.webm": Uint8Array.from(await page.evaluate(recordVideo)),
    "/media/c.pdf": pdf([drawn("High tide at six", 50, 700, 30)]),
    "/media/d.mp4": "not a video",
  });
  await page.evaluate(() => location.assign("#path=/media/a.wav"));
  await page.waitForFunction(() => document.querySelector("audio")?.duration === 1);
  await row(page, "b.webm").click();
  await page.waitForFunction(() => document.querySelector("video")?.videoWidth === 320);
  await shoot(page, "video");
  const viewer = page.waitForEvent("framenavigated", (frame) => frame.url().startsWith("chrome-extension:"));
  await row(page, "c.pdf").click();
  await viewer;
  await shoot(page, "pdf");
  await row(page, "d.mp4").click();
  await sees(page, "could not show the file");
});

scenario("a CSV file is a table, however it was saved", async (open) => {
  await writeAll({
    "/csv/comma.csv": '\ufeffname,note\r\n"<b>é</b>","a, ""b""\nc"\r\n',
    "/csv/excel.csv": Buffer.from("sep=;\r\nname;prix\r\ncafé;1,5\r\n", "latin1"),
    "/csv/long.csv": `n;square\n${Array.from({ length: 200_000 }, (_, i) => `${i};${i * i}\n`).join("")}`,
    "/csv/wide.tsv": Buffer.from("\ufeffa\tb\r\n表\t2\r\n", "utf16le"),
  });
  assert.deepEqual(await cells(await open("/csv/comma.csv")), ["name", "note", "<b>é</b>", 'a, "b"\nc']);
  assert.deepEqual(await cells(await open("/csv/excel.csv")), ["name", "prix", "café", "1,5"]);
  assert.deepEqual(await cells(await open("/csv/wide.tsv")), ["a", "b", "表", "2"]);
  const page = await open("/csv/long.csv");
  assert.equal((await cells(page)).length, 402);
  await sees(page, "in the first 2.0 MB");
  await shoot(page, "csv");
});

scenario("a large log is shown in parts, with no line lost between them", async (open) => {
  const line = (i) => `${`${i}`.padStart(6, "0")} é request served\n`;
  await files.writeFile("/logs/server.log", Array.from({ length: 200_000 }, (_, i) => line(i)).join(""));
  const page = await open("/logs/server.log");
  await sees(editor(page), "000000 é");
  await shoot(page, "log");
  const lastLine = async () => {
    await editor(page).press("Control+End");
    await page.keyboard.press("ArrowUp");
    return page.locator(".cm-activeLine", { hasText: "served" }).textContent();
  };
  const last = Number.parseInt(await lastLine(), 10);
  await click(page, "Next part");
  await sees(editor(page), line(last + 1).trim());
  assert.equal(await lastLine(), line(199_999).trim());
});

scenario("Office files are shown as their text, which stays text", async (open) => {
  const cell = (at, text) => `<c r="${at}" t="inlineStr"><is><t>${text}</t></is></c>`;
  await writeAll({
    "/office/a.docx": docx("<w:p><w:r><w:t>2*3*4 &lt;img src=x onerror=alert(1)&gt;</w:t></w:r></w:p>"),
    "/office/b.xlsx": xlsx({ Orders: `<row r="1">${cell("A1", "Acme | Co")}${cell("B1", "_7_")}</row>` }),
    "/office/c.docx": docx("").subarray(0, 100),
  });
  const page = await open("/office/a.docx");
  await sees(page, "2*3*4 <img src=x onerror=alert(1)>");
  await row(page, "b.xlsx").click();
  await page.getByRole("heading", { name: "Sheet: Orders" }).waitFor();
  assert.deepEqual(await cells(page), ["Row", "A", "B", "1", "Acme | Co", "_7_"]);
  await shoot(page, "workbook");
  await row(page, "c.docx").click();
  await sees(page.locator(".empty"), /damaged/);
});

scenario(
  "a previewed page loads its stylesheet, but cannot fetch, post, load from elsewhere or read its parent",
  async (open, t) => {
    const reached = [];
    const other = createServer((request, response) => response.end(`${reached.push(request.url)}`));
    await new Promise((ready) => other.listen(0, "127.0.0.1", ready));
    t.after(() => other.close());
    const elsewhere = `http://127.0.0.1:${other.address().port}`;
    await files.writeFile("/probe/style.css", "p { color: rgb(1, 2, 3) }");
    await files.writeFile(
      "/probe/index.html",
      `<link rel=stylesheet href=style.css><p></p><form method=post action=${elsewhere}/form></form><script type=module>
    const tried = async (action) => { try { await action(); return "allowed" } catch { return "refused" } };
    document.forms[0].submit();
    const image = Object.assign(new Image(), { src: "${elsewhere}/image" });
    const attempts = [() => fetch("style.css"), () => fetch("${elsewhere}/fetch", { mode: "no-cors" }), () => image.decode(), () => parent.document.title, () => localStorage];
    document.querySelector("p").textContent = (await Promise.all(attempts.map(tried))).join();
    </script>`,
    );
    const page = await open("/probe/index.html");
    const verdict = page.frameLocator("iframe").locator("p:not(:empty)");
    assert.equal(await verdict.textContent(), "refused,refused,refused,refused,refused");
    assert.equal(await verdict.evaluate((p) => getComputedStyle(p).color), "rgb(1, 2, 3)");
    assert.deepEqual(reached, []);
  },
);
