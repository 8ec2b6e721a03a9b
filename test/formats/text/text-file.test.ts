import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { editText } from "../../../src/formats/text/edit-text.ts";
import { differences } from "../../../src/formats/text/replace.ts";
import { TextFile } from "../../../src/formats/text/text-file.ts";
import { corpus } from "../../support/corpus.ts";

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

const amongEnglish = (words, encoding) =>
  new TextFile(
    "/f",
    iconv.encode(`// This is the order of the day, and the name of the thing.\nconst name = "${words}";`, encoding),
  );

it.each([
  ["windows-1251", "Иван Петров, Москва. Это строка на русском языке"],
  ["koi8-r", "Иван Петров, Москва. Это строка на русском языке"],
  ["shift_jis", "山田太郎 東京都渋谷区 これは日本語のテキストです"],
  ["windows-1252", "São João, Größe, Þórður, ¿Qué?"],
  ["windows-1252", "5 € £3 ½ “quoted” – 20°C m² ————"],
])("finds %s in a file that is mostly English", (encoding, words) => {
  expect(amongEnglish(words, encoding).intact().text).toContain(words);
});

it.each([
  ["windows-1251", "Москва"],
  ["shift_jis", "山田太郎"],
  ["gbk", "北京市朝阳区"],
  ["euc-kr", "김철수"],
  ["windows-1250", "Wałęsa Łódź"],
])("gives a parser no guess from a few words of %s", (encoding, words) => {
  const file = amongEnglish(words, encoding);
  expect(() => file.intact()).toThrow(/line 2 is not UTF-8/);
  expect(new TextFile("/f", file.bytes, encoding).intact().text).toContain(words);
});

it("gives a parser no damaged bytes, whoever declared the encoding", () => {
  expect(() => new TextFile("/f", hex("EF BB BF 0A E9")).intact()).toThrow("line 2 has bytes that are not valid utf-8");
  expect(() => new TextFile("/f", hex("E9 61"), "utf-8").intact()).toThrow("not valid utf-8");
  expect(new TextFile("/f", hex("EF BF BD")).intact().text).toBe("\ufffd");
});

const FUZZ = { seed: 1, numRuns: 500 };
const piecesOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 12 });
const ALPHABETS = {
  "utf-8": "é😀あ\ufffd",
  "utf-16le": "é😀あ",
  "utf-16be": "é😀ਊ",
  "windows-1252": "é€",
  shift_jis: "あソ表ｱ",
  "euc-kr": "한글",
  gb18030: "中é😀",
};

it("splices any text in any encoding as if the whole had been encoded afresh", () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...Object.keys(ALPHABETS)).chain((encoding) => {
        const text = piecesOf(...ALPHABETS[encoding], "a", "\n", "\r\n").map((pieces) => pieces.join(""));
        return fc.tuple(fc.constant(encoding), fc.boolean(), fc.array(fc.tuple(text, text, text), { maxLength: 3 }));
      }),
      async ([encoding, isMarked, parts]) => {
        const mark = isMarked && encoding.startsWith("utf") ? "\ufeff" : "";
        const saved = (text) => new Uint8Array(iconv.encode(mark + text, encoding));
        let [before, after] = ["", ""];
        const splices = parts.map(([kept, old, text]) => {
          [before, after] = [before + kept + old, after + kept + text];
          return { start: before.length - old.length, end: before.length, text };
        });
        const file = new TextFile("/f", saved(before), encoding);
        expect(file.text).toBe(before);
        expect(await file.splice(splices)).toEqual(saved(after));
        expect(await file.splice(differences(file, after))).toEqual(saved(after));
      },
    ),
    FUZZ,
  ));

it("keeps any bytes around an edit, valid or not", () => {
  const noise = piecesOf(0x0a, 0x30, 0x61, 0x81, 0x82, 0xa0, 0xbf, 0xc3, 0xe3, 0xf0, 0xff);
  const encodings = fc.constantFrom(undefined, "utf-8", "shift_jis", "euc-jp", "gb18030", "big5");
  return fc.assert(
    fc.asyncProperty(noise, noise, encodings, async (head, tail, encoding) => {
      const around = (word) => new Uint8Array([0x20, ...head, ...Buffer.from(word), ...tail]);
      const file = new TextFile("/f", around(" OLD"), encoding);
      fc.pre(file.text.includes("OLD"));
      expect(await replace(file, "OLD", "newer")).toEqual(around(" newer"));
    }),
    FUZZ,
  );
});

it("leaves every other line's ending alone when a line is rewritten with LF", () => {
  const endings = fc.array(fc.constantFrom("\n", "\r\n"), { minLength: 1, maxLength: 12 });
  return fc.assert(
    fc.asyncProperty(endings, fc.nat(), fc.constantFrom("", "new\n", "new\nnewer\n"), async (ends, n, text) => {
      const [lines, at] = [ends.map((end, i) => `line ${i}${end}`), n % ends.length];
      const file = new TextFile("/f", Buffer.from(lines.join("")));
      const given = lines.with(at, text).join("").replaceAll("\r", "");
      const after = Buffer.from(await file.splice(differences(file, given, { keepEndings: true })));
      expect(after.toString()).toBe(lines.with(at, text.replaceAll("\n", ends[at])).join(""));
    }),
    FUZZ,
  );
});

it("finds lines however they are spaced, and changes none beside them", () => {
  const space = fc.constantFrom("", " ", "\t", "    ");
  const lines = fc.array(fc.tuple(space, space, space, fc.constantFrom("\n", "\r\n")), { minLength: 4, maxLength: 4 });
  return fc.assert(
    fc.asyncProperty(lines, async (spaces) => {
      const [a, b, c, d] = spaces.map(([before, within, after, end], i) => `${before}f(${i}) ${within}$${after}${end}`);
      const file = new TextFile("/f", Buffer.from(a + b + c + d));
      const splice = async (text) =>
        Buffer.from(await file.splice((await editText(file, "f(1) $\nf(2) $\n", text)).splices));
      expect(`${await splice("")}`).toBe(a + d);
      expect(`${await splice("new\n")}`).toBe(`${a}${spaces[1][0]}new${spaces[2][2]}${spaces[2][3]}${d}`);
    }),
    { ...FUZZ, numRuns: 200 },
  );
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
