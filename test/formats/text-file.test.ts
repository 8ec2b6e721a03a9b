import { expect, it } from "vitest";
import { TextFile } from "../../src/formats/text-file.ts";
import { corpus } from "../support/corpus.ts";

const hex = (text) => new Uint8Array(Buffer.from(text.replaceAll(" ", ""), "hex"));

function replace(file, old, text) {
  const start = file.text.indexOf(old);
  return file.splice([{ start, end: start + old.length, text }]);
}

it.each([
  ["bytes that are not UTF-8", "E9 0A 61", undefined, "a", "b", "E9 0A 62"],
  ["a UTF-8 mark", "EF BB BF 61", undefined, "a", "\ufeffb", "EF BB BF 62"],
  ["UTF-16 with a mark", "FF FE 68 00 69 00", undefined, "i", "o", "FF FE 68 00 6F 00"],
  ["big-endian UTF-16 without one", "00 68 00 69", undefined, "h", "é", "00 E9 00 69"],
  ["Shift-JIS, whose second bytes look like ASCII", "83 41 41", "shift_jis", "A", "あ", "83 41 82 A0"],
  ["damaged UTF-8", "F0 9F 98 80 FF 61 C3 A9", "utf-8", "a", "b", "F0 9F 98 80 FF 62 C3 A9"],
  ["mixed line endings", "61 0D 0A 62 0A 63", undefined, "c", "d", "61 0D 0A 62 0A 64"],
])("changes only the matched bytes in %s", async (_, before, encoding, old, text, after) => {
  expect(await replace(new TextFile("/f", hex(before), encoding), old, text)).toEqual(hex(after));
});

it("refuses what it cannot write faithfully, and names the cause", async () => {
  await expect(replace(new TextFile("/f", hex("E9 0A 61")), "a", "あ")).rejects.toThrow(/windows-1252.*"あ"/);
  await expect(new TextFile("/f", hex("F0 9F 98 80")).splice([{ start: 1, end: 1, text: "a" }])).rejects.toThrow(
    "garble",
  );
  expect(() => new TextFile("/f", hex("FF 00 80 FE 01"))).toThrow("binary");
  expect(() => new TextFile("/f", hex("61"), "klingon")).toThrow('unsupported encoding "klingon"');
});

const ENCODINGS = { utf8: "utf-8", euc_kr: "euc-kr", shiftjis: "shift_jis", gb18030: "gb18030" };

for (const [name, bytes] of corpus("text")) {
  if (name === "LICENSE") continue;
  it(`reads the sample ${name}, and edits it without touching other bytes`, async () => {
    const file = new TextFile(`/${name}`, bytes);
    expect(file.text).toBe(new TextDecoder(ENCODINGS[name] ?? name.replace("_", "-")).decode(bytes));
    const middle = file.text.length >> 1;
    const edited = Buffer.from(await file.splice([{ start: middle, end: middle, text: "<EDIT>" }]));
    const at = edited.indexOf("<EDIT>");
    expect(Buffer.concat([edited.subarray(0, at), edited.subarray(at + 6)]).equals(bytes)).toBe(true);
  });
}
