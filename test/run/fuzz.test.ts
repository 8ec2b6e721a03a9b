import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeUtf8 } from "../../src/fs/bytes.ts";
import { decodeLossless, encodeLossless } from "../../src/run/bash/bytes/lossless-text.ts";
import { bashExecutor } from "../../src/run/bash/index.ts";
import { matcher } from "../../src/run/bash/programs/archives/member-patterns.ts";
import { parseFlags } from "../../src/run/flags.ts";
import { readFlags } from "../../src/run/git/subcommand.ts";
import { quoted } from "../../src/run/quote.ts";
import { sh } from "../support/programs.ts";
import { withWorkspace } from "../support/workspace.ts";

const seed = 4;
const textOf = (units, constraints?) => fc.string({ unit: fc.constantFrom(...units), ...constraints });

test("options are read as the real getopt reads them", async () => {
  const word = fc.oneof(
    fc.constantFrom("--", "-", "", "x", "--all", "--all=", "--file", "--file=", "--file=a=b", "--none"),
    textOf("aabfz", { minLength: 1, maxLength: 3 }).map((letters) => `-${letters}`),
  );
  const lines = fc.sample(fc.array(word, { maxLength: 5 }), { seed, numRuns: 100 });
  const ours = lines.map((args) => {
    try {
      const { inOrder, operands } = parseFlags(args, { a: "a|all", b: "b", f: "f|file=" });
      const options = inOrder.flatMap(({ name, value }) =>
        name === "f" ? ["-f", quoted(value)] : name ? `-${name}` : [],
      );
      return ["", ...options, "--", ...operands.map(quoted)].join(" ");
    } catch (error) {
      return error.code;
    }
  });
  const ask = (args) => `o=$(getopt -q -o abf: -l all,file: -- ${args.map(quoted).join(" ")}) || o=EINVAL; echo "$o"`;
  const real = `${await sh(lines.map(ask).join("\n"))}`.replace(/ --([af])(ll|ile)(?= )/g, " -$1");
  expect(ours).toEqual(real.split("\n").slice(0, -1));
});

test("git takes all that follows -- as paths, and a count in any spelling", () => {
  const spellings = fc.nat().chain((n) => fc.tuple(fc.constant(n), fc.constantFrom("-", "-n", "--max-count=")));
  const property = fc.property(spellings, fc.array(textOf("-n1=a")), ([n, prefix], paths) => {
    const flags = readFlags(["main", prefix + n, "--", ...paths], "max-count|n=");
    expect([flags.count("max-count"), flags.words, flags.paths]).toEqual([n, ["main"], paths]);
  });
  fc.assert(property, { seed });
});

test("a quoted word reaches a program unchanged, in real bash and in ours", () =>
  withWorkspace(async (ws) => {
    const words = fc.sample(textOf("'\"\\$`!*?~#&|;<>(){}[] \t\n-=aé😀"), { seed, numRuns: 300 });
    const line = words.map(quoted).join(" ");
    expect(`${await sh(`printf '%s\\0' ${line}`)}`.split("\0").slice(0, -1)).toEqual(words);
    const run = async (args) => ({ stdout: JSON.stringify(args), stderr: "", exitCode: 0 });
    const shell = bashExecutor(ws, { customCommands: [{ name: "show", run }] });
    expect(JSON.parse((await shell.executeCommand(`show ${line}`)).stdout)).toEqual(words);
  }));

test("a member pattern matches what bash's does, its own text, and all below either", async () => {
  const token = fc.constantFrom(
    "a",
    "b",
    ".",
    "/",
    "*",
    "*",
    "?",
    "[ab]",
    "[!a]",
    "[a-c]",
    "[c-a]",
    "[]a]",
    "\\*",
    "+",
  );
  const pattern = fc.array(token, { minLength: 1, maxLength: 3 }).map((tokens) => tokens.join(""));
  const pairs = fc.sample(fc.tuple(pattern, textOf("aab./*]", { maxLength: 3 })), { seed, numRuns: 600 });
  const ask = ([p, name]) => `p=${quoted(p)} n=${quoted(name)}; [[ $n = $p || $n = $p/* ]] && echo true || echo false`;
  const real = `${await sh(pairs.map(ask).join("\n"))}`.split("\n");
  expect(pairs.filter(([p, name], i) => `${matcher([p])(name)}` !== real[i])).toEqual([]);
  fc.assert(
    fc.property(textOf("[]!^-\\*?(|é😀\n/"), (text) => matcher([text])(text) && matcher([text], true)(`a/${text}/b`)),
    { seed, numRuns: 300 },
  );
});

test("any bytes survive being read as text and written back, and valid text reads as itself", () => {
  const piece = fc.oneof(fc.uint8Array({ maxLength: 4 }), fc.string({ unit: "binary", maxLength: 2 }).map(encodeUtf8));
  const property = fc.property(fc.array(piece), fc.string({ unit: "binary" }), (pieces, text) => {
    const bytes = Buffer.concat([...pieces, encodeUtf8(`\n${text}`)]);
    expect([...encodeLossless(decodeLossless(bytes))]).toEqual([...bytes]);
    expect(decodeLossless(bytes).endsWith(`\n${text}`)).toBe(true);
  });
  fc.assert(property, { seed, numRuns: 300 });
});
