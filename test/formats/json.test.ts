import fc from "fast-check";
import { expect, it } from "vitest";
import { parseJson, queryJson, updateJson } from "../../src/formats/json.ts";
import { TextFile } from "../../src/formats/text/text-file.ts";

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
      expect(Buffer.from((await updateJson(file, [update])).bytes).toString(encoding)).toBe(saved());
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
      else if (op === "set") expect(queryJson(outcome, path)).toBe(7);
      else expect(parseJson(outcome)).toBeTypeOf("object");
    }),
    FUZZ,
  );
});

it("keeps long numbers, and deletes every member of a repeated key", async () => {
  const file = fileOf('{"a":1,"id":12345678901234567890,"a":2,"list":[]}');
  const deletes = ["a", "list.__proto__"].map((path) => ({ op: "delete", path }));
  expect((await updateJson(file, deletes)).text).toBe('{"id":12345678901234567890,"list":[]}');
});
