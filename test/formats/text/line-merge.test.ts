import { Buffer } from "node:buffer";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { mergeLines } from "../../../src/formats/text/line-merge.ts";
import { LIMITS } from "../../../src/fs/limits.ts";
import { sh } from "../../support/programs.ts";

function merged(base, ours, theirs, encode = (text) => Buffer.from(text, "latin1")) {
  const bytes = mergeLines(encode(base), encode(ours), encode(theirs));
  return bytes && Buffer.from(bytes);
}

/** A file, and two versions of it with a few lines added, removed, replaced or moved. */
function versionsOf(line) {
  const edit = fc.record({
    at: fc.nat(1000),
    removed: fc.nat(3),
    added: fc.array(line, { maxLength: 3 }),
    movedTo: fc.option(fc.nat(1000), { freq: 2 }),
  });
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  const apply = (base, list) => {
    const lines = [...base];
    for (const { at, removed, added, movedTo } of list) {
      const cut = lines.splice(at % (lines.length + 1), removed, ...added);
      if (movedTo !== null) lines.splice(movedTo % (lines.length + 1), 0, ...cut);
    }
    return lines;
  };
  return fc
    .tuple(fc.array(line, { minLength: 5, maxLength: 80, size: "max" }), edits, edits, fc.constantFrom("\n", ""))
    .map(([base, ours, theirs, end]) => [base, apply(base, ours), apply(base, theirs)].map((v) => v.join("\n") + end));
}

test.each([
  ["three different lines", fc.constantFrom("a", "b", "c")],
  ["lines like code", fc.oneof(fc.constantFrom("", "}", "  }", "caf\xe9\r"), fc.nat(999).map(String))],
])("random edits of %s merge, or conflict, exactly as in git merge-file", async (_, line) => {
  const cases = fc.sample(versionsOf(line), { seed: 15, numRuns: 200, unbiased: true });
  const escaped = (text) => Buffer.from(text, "latin1").toString("hex").replace(/../g, "\\x$&");
  const script = cases.map(
    ([
      base,
      ours,
      theirs,
    ]) => `printf '${escaped(base)}' >b; printf '${escaped(ours)}' >o; printf '${escaped(theirs)}' >t
      git merge-file -p o b t || printf CONFLICT; printf '\\0'`,
  );
  const outputs = (await sh("HOME=$PWD bash input", script.join("\n"))).toString("latin1").split("\0").slice(0, -1);
  const expected = outputs.map((text) => (text.endsWith("CONFLICT") ? null : text));
  expect(expected.filter((text) => text !== null).length).toBeGreaterThan(50);
  expect(cases.map((texts) => merged(...texts)?.toString("latin1") ?? null)).toEqual(expected);
});

// As UTF-16, U+0A0A, U+010A and U+0A41 hold the byte of a line feed.
const WIDE = "\u0a0a\u010a\u0a41\u4e00";

test.each([
  ["latin1", false, "café"],
  ["shift_jis", false, "表示"],
  ["utf-8", true, "größe"],
  ["utf-16le", true, WIDE],
  ["utf-16be", true, WIDE],
  ["utf-16le", false, "é"],
  ["utf-16be", false, "é"],
  ["utf-32le", true, WIDE],
  ["utf-32be", true, WIDE],
])("%s (BOM: %s) keeps its bytes, with any line ending", (encoding, addBOM, word) => {
  for (const ending of ["\n", "\r\n", "\r"]) {
    const encode = (text) => iconv.encode(text.replaceAll("*", word).replaceAll(" ", ending), encoding, { addBOM });
    expect(merged("a* b* c*", "new a* b* c*", "a* b* C* ", encode)).toEqual(encode("new a* b* C* "));
    expect(merged("a*x*b c", "A*x*b c", "a*x*B c", encode)).toBeNull();
  }
});

test("a binary, or a file that one side stored in another width, conflicts only if both sides changed it", () => {
  const [base, ours, theirs] = ["\0\x01\na\nb\nc\n", "\0\x01\nA\nb\nc\n", "\0\x01\na\nb\nC\n"];
  expect(merged(base, ours, theirs)).toBeNull();
  expect([merged(base, ours, base), merged(base, base, ours), merged(base, ours, ours)].map(String)).toEqual([
    ours,
    ours,
    ours,
  ]);
  const widened = Buffer.from("\ufeffa\nb\nc\n", "utf16le");
  expect(mergeLines(Buffer.from("a\nb\nc\n"), widened, Buffer.from("a\nb\nc\nd\n"))).toBeNull();
});

test("two different creations conflict, and so does emptying a file that the other side edited", () => {
  expect([merged("", "a\n", "b\n"), merged("a\nb\n", "", "a\nB\n")]).toEqual([null, null]);
});

test("a file with more edits than a shortest diff looks for still merges", () => {
  const entries = Array.from({ length: 5000 }, (_, i) => i);
  const file = (version) => entries.map((i) => `"p${i}": {\n  "v": ${version(i)},\n  "dev": true\n},\n`).join("");
  const bumped = (isBumped) => file((i) => (i + (isBumped(i) ? 3 : 0)) % 7);
  const [base, ours, theirs] = [bumped(() => false), bumped((i) => i % 2 === 0), bumped((i) => i % 4 === 1)];
  expect(`${merged(base, ours, theirs)}`).toBe(bumped((i) => i % 4 !== 3));
});

test("a file past the limits is a conflict", () => {
  const merges = (middle) => merged(`a\n${middle}z\n`, `A\n${middle}z\n`, `a\n${middle}Z\n`) !== null;
  expect([0, 1].map((more) => merges("\n".repeat(LIMITS.mergeLines - 2 + more)))).toEqual([true, false]);
  expect([0, 1].map((more) => merges(`${"x".repeat(LIMITS.mergeBytes - 5 + more)}\n`))).toEqual([true, false]);
});
