import { expect, it } from "vitest";
import { checked } from "../../../src/run/codemode/call.ts";
import { callsFor } from "../../../src/run/codemode/calls.ts";

const check = (name, ...args) => checked(name, callsFor()[name], args);

it.each([
  ["readFile", [], "path: expected a string"],
  ["writeFileBytes", ["/a", [1]], "content: expected Uint8Array"],
  ["appendFile", ["/a", 1], "content: expected string | Uint8Array"],
  ["rm", ["/a", true], "options: expected an object"],
  ["find", ["/", { maxDepth: -1 }], "options.maxDepth: expected a whole number, 0 or more"],
  ["find", ["/", { mtimeAfter: "soon" }], "options.mtimeAfter: expected a date"],
  ["hashFile", ["/a", { algorithm: "crc" }], 'options.algorithm: expected "md5" | "sha1" | "sha256"'],
  ["writeJson", ["/a"], "value: expected a value"],
  ["createArchive", ["/a.tar", "/src"], "sources: expected an array"],
  ["planEdits", [[{ kind: "write", path: "/a" }]], "instructions.0.content: expected a string"],
  ["planEdits", [[{ kind: "replace", path: "/a", search: "a" }]], "instructions.0.replacement: expected a string"],
  ["updateJson", ["/a", [{ op: "set", path: "a" }]], "operations.0"],
])("state.%s of %j names what is wrong", (name, args, problem) => {
  expect(() => check(name, ...args)).toThrow(problem);
});

it("drops unknown fields, and keeps a null value", () => {
  expect(check("rm", "/a", { force: true, ifVersion: "1" })).toEqual({ path: "/a", options: { force: true } });
  expect(check("writeJson", "/a", null, null)).toEqual({ path: "/a", value: null });
});
