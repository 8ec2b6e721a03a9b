import { Buffer, isUtf8 } from "node:buffer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { escapeBytes, unescapeBytes } from "../../../src/run/bash/bytes/escapes.ts";

test("any bytes escape to UTF-8 without a BOM, and come back the same", () => {
  const special = fc.constantFrom("\ufeff", "\uf780", "\uf7ff", "\uf77f", "é", "😀").map((text) => Buffer.from(text));
  const property = fc.property(fc.array(fc.oneof(fc.uint8Array({ maxLength: 3 }), special)), (pieces) => {
    const bytes = Buffer.concat(pieces);
    const escaped = escapeBytes(bytes);
    expect([isUtf8(escaped), Buffer.from(escaped).includes("\ufeff")]).toEqual([true, false]);
    expect([...unescapeBytes(escaped)]).toEqual([...bytes]);
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});
