import fc from "fast-check";
import { expect, it } from "vitest";
import { parseJson } from "../../../src/formats/json/parse.ts";
import { queryJson } from "../../../src/formats/json/query.ts";
import { updateJson, withComments } from "../../../src/formats/json/update.ts";
import { TextFile } from "../../../src/formats/text/text-file.ts";
import { LIMITS } from "../../../src/fs/limits.ts";

const FUZZ = { seed: 1, numRuns: 400 };
const fileOf = (text, encoding = "utf8") => new TextFile("/f.json", Buffer.from(text, encoding));

const key = fc.oneof(fc.constantFrom("a", "", "0", "a.b", "[", "\n", "length", "é😀"), fc.string({ maxLength: 3 }));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.integer(), fc.boolean(), fc.constant(null), key),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(key, tie("value"), { maxKeys: 3, noNullPrototype: true }),
  ),
}));

/** Every place below `parent`, with its path. */
function* placesIn(parent, above = "") {
  if (typeof parent !== "object" || parent === null) return;
  for (const step of Array.isArray(parent) ? parent.keys() : Object.keys(parent)) {
    const path = above + (/^[a-z]+$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`);
    yield { parent, step, path };
    yield* placesIn(parent[step], path);
  }
}

it("queries and updates any place in any layout as JavaScript would, and keeps the layout", () => {
  const layout = fc.tuple(
    fc.constantFrom(0, 2, 4, "\t"),
    fc.constantFrom("\n", "\r\n"),
    fc.constantFrom("utf8", "utf16le"),
  );
  const change = fc.constantFrom("set", "delete", "add");
  return fc.assert(
    fc.asyncProperty(value, value, fc.nat(), change, layout, async (inner, given, n, op, [indent, eol, encoding]) => {
      const model = { kept: 1, inner: structuredClone(inner) };
      const saved = () => `\ufeff${JSON.stringify(model, null, indent)}\n`.replaceAll("\n", eol);
      const file = fileOf(saved(), encoding);
      const places = [...placesIn(model)].slice(1);
      const { parent, step, path } = places[n % places.length];
      expect(queryJson(file, path)).toEqual(parent[step]);

      let update = { op, path, value: given };
      if (op === "set") parent[step] = given;
      else if (op === "delete") Array.isArray(parent) ? parent.splice(step, 1) : delete parent[step];
      else {
        const next = Array.isArray(parent) ? parent.length : "added";
        const sibling = path.replace(/(\.[a-z]+|\[\d+\]|\["(?:[^"\\]|\\.)*"\])$/, `[${JSON.stringify(next)}]`);
        parent[next] = given;
        update = { op: "set", path: sibling, value: given };
      }
      expect(Buffer.from((await updateJson(file, [update])).file.bytes).toString(encoding)).toBe(saved());
    }),
    FUZZ,
  );
});

it("gives valid JSON or EINVAL for any path", () => {
  const pieces = fc.constantFrom("a", "b", ".", "[0]", "[2]", "[", "]", '"', "\\", "__proto__", "length");
  const file = fileOf('{"a":[1,{"b":null}],"b":"text"}');
  return fc.assert(
    fc.asyncProperty(fc.array(pieces, { maxLength: 5 }), fc.constantFrom("set", "delete"), async (parts, op) => {
      const path = parts.join("");
      const outcome = await updateJson(file, [{ op, path, value: 7 }]).catch((error) => error);
      if (outcome instanceof Error) expect(outcome.code).toBe("EINVAL");
      else if (op === "set") expect(queryJson(outcome.file, path)).toBe(7);
      else expect(parseJson(outcome.file)).toBeTypeOf("object");
    }),
    FUZZ,
  );
});

it("keeps long numbers, and deletes every member of a repeated key", async () => {
  const file = fileOf('{"a":1,"id":12345678901234567890,"a":2,"list":[]}');
  const deletes = ["a", "list.__proto__"].map((path) => ({ op: "delete", path }));
  expect((await updateJson(file, deletes)).file.text).toBe('{"id":12345678901234567890,"list":[]}');
});

it.each(["1234567890123456789", "-9007199254740993", "18446744073709551616", "12345678901234567890.0", "1e999"])(
  "refuses to round %s, and still gives the values beside it",
  async (number) => {
    const file = fileOf(`{"name":"a",\n"user":{"id":${number}}}`);
    for (const read of [() => parseJson(file), () => queryJson(file, "user"), () => queryJson(file, "user.id")]) {
      expect(read).toThrow(`EINVAL: the number ${number} in line 2`);
    }
    expect([queryJson(file, "name"), queryJson(file, "missing")]).toEqual(["a", undefined]);
    expect((await updateJson(file, [])).value.user.id).toBe(number);
  },
);

it("reads long numbers that come back as they were, and long fractions", () => {
  const text =
    '[9007199254740992, 1000000000000000000000000, 6.02214076e23, -122.419415500000007, "1234567890123456789"]';
  expect(parseJson(fileOf(text))).toEqual(JSON.parse(text));
});

it.each(["[,]", "[1,,]", '{"a":,}', "[1] /* open", "[1] / 2", "// only", "{1234567890123456789: 1}"])(
  "refuses %j",
  (text) => expect(() => parseJson(fileOf(text))).toThrow("EINVAL: not valid JSON"),
);

it("changes a commented file as a person would", async () => {
  const before = `/*
 * Shared settings
 */
{
  "compilerOptions": {
    "target": "es5", // old browsers
    "noEmit": true,
    // See https://example.com/*
    "paths": { "@/*": ["./*"] } /* aliases */
  },
  "exclude": [
    "dist", // built
  ],
}`;
  const { file } = await updateJson(fileOf(before), [
    { op: "delete", path: "compilerOptions.noEmit" },
    { op: "set", path: "compilerOptions.strict", value: true },
    { op: "set", path: "exclude[1]", value: "tmp" },
  ]);
  expect(file.text).toBe(
    before
      .replace('    "noEmit": true,\n', "")
      .replace("} /* aliases */", '}, /* aliases */\n    "strict": true')
      .replace("// built", '// built\n    "tmp",'),
  );
});

it("keeps every comment outside the values that change, wherever comments and trailing commas are", () => {
  const trivia = fc.infiniteStream(fc.constantFrom("", " ", "\n  ", " // #,\n", "/* #] */", "/* #\n*/", "\r\n"));
  const flat = fc.oneof(
    fc.dictionary(key, key, { maxKeys: 3, noNullPrototype: true }),
    fc.array(key, { maxLength: 3 }),
  );
  return fc.assert(
    fc.asyncProperty(flat, flat, trivia, fc.boolean(), async (old, wanted, gaps, hasTrailingComma) => {
      fc.pre(Array.isArray(old) === Array.isArray(wanted));
      const gap = () => gaps.next().value;
      const members = Object.entries(old).map(
        ([name, each]) => gap() + (Array.isArray(old) ? "" : `${JSON.stringify(name)}:`) + JSON.stringify(each) + gap(),
      );
      const [open, close] = Array.isArray(old) ? "[]" : "{}";
      const text = `// top\n${open}${members}${hasTrailingComma && members.length ? "," : ""}${gap()}${close}`;
      expect(parseJson(fileOf(text))).toEqual(old);
      const after = await withComments(fileOf(text), JSON.stringify(wanted));
      const comments = (source) => source.match(/\/\/ top|\/\/ #,|\/\* #[\]\n] ?\*\//g);
      expect([parseJson(fileOf(after)), comments(after)]).toEqual([wanted, comments(text)]);
    }),
    FUZZ,
  );
});

it("takes nesting up to the limit, and gives EFBIG past it", async () => {
  const nested = (depth) => `${"[".repeat(depth)}${"]".repeat(depth)}`;
  const deepest = "[0]".repeat(LIMITS.jsonDepth);
  const { file } = await updateJson(fileOf(nested(LIMITS.jsonDepth)), [{ op: "set", path: deepest, value: 1 }]);
  expect(queryJson(file, deepest)).toBe(1);
  const attempts = [LIMITS.jsonDepth + 1, 100_000].flatMap((depth) => [
    async () => parseJson(fileOf(nested(depth))),
    async () => queryJson(fileOf(nested(depth)), "[0]"),
    () => updateJson(fileOf(nested(depth)), [{ op: "set", path: "[0]", value: 1 }]),
    () => updateJson(fileOf("{}"), [{ op: "set", path: "a", value: JSON.parse(nested(depth)) }]),
    () => updateJson(fileOf("{}"), [{ op: "set", path: "a.".repeat(depth), value: 1 }]),
  ]);
  for (const attempt of attempts) await expect(attempt()).rejects.toThrow(/^EFBIG: the nesting/);
});
