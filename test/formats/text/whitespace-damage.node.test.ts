// Makes edits in real Python and YAML, damages their whitespace as models do, and compares what the results parse to.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parseAllDocuments } from "yaml";
import { editText } from "../../../src/formats/text/edit-text.ts";
import { applySplices, TextFile } from "../../../src/formats/text/text-file.ts";
import { needs } from "../../support/needs.ts";

/** For a longer run: another seed, more edits, and more YAML files, with colons between their paths. */
const { DAMAGE_SEED = 1, DAMAGE_EDITS = 150, DAMAGE_YAML } = process.env;

function python(code, input) {
  needs("python3");
  const args = ["-I", "-W", "ignore", "-c", `import ast, hashlib, json, sys\n${code}`];
  return JSON.parse(execFileSync("python3", args, { input: JSON.stringify(input), maxBuffer: 2 ** 28 }));
}

const PYTHON = {
  path: "/a.py",
  step: "    ",
  // The shorter functions and classes of some modules of the standard library.
  sources: () =>
    python(
      `import importlib
texts = [open(importlib.import_module(name).__file__, encoding="utf-8").read() for name in json.load(sys.stdin)]
parts = [text.splitlines(True)[n.lineno - 1 : n.end_lineno] for text in texts for n in ast.parse(text).body]
print(json.dumps(["".join(lines) + "\\nlast = 1\\n" for lines in parts if 10 < len(lines) < 150]))`,
      ["argparse", "configparser", "contextlib", "difflib", "json.decoder", "shlex", "shutil", "tarfile", "textwrap"],
    ),
  parseAll: (texts) =>
    python(
      `def parse(text):
    try: return hashlib.sha1(ast.dump(ast.parse(text)).encode()).hexdigest()
    except SyntaxError: return None
print(json.dumps([parse(text) for text in json.load(sys.stdin)]))`,
      texts,
    ),
  statement: "added()",
  head: "if added:",
};

const WORKFLOWS = ["reusify/.github/workflows/ci.yml", "fast-uri/.github/workflows/ci.yml", "extend/.travis.yml"];
const YAML = {
  path: "/a.yml",
  step: "  ",
  sources: () =>
    (DAMAGE_YAML?.split(":") ?? WORKFLOWS.map((name) => `node_modules/${name}`))
      .filter((path) => existsSync(path))
      .map((path) => readFileSync(path, "utf8").replaceAll("\r\n", "\n")),
  parseAll: (texts) =>
    texts.map((text) => {
      const documents = parseAllDocuments(text, { logLevel: "silent" });
      return documents.some(({ errors }) => errors.length > 0)
        ? null
        : JSON.stringify(documents.map((each) => each.contents));
    }),
  statement: "added: 1",
  head: "added:",
};

const indentOf = (line) => /^ */.exec(line)[0];
const pick = (items, n) => items[n % items.length];

/** Each gives the lines that replace `lines`, by changing something at line `i`. */
const editsIn = ({ statement, head, step }) => [
  (lines, i) => lines.with(i, lines[i].replace(/[a-z]+(?=[^a-z]*$)/i, "$&_2")),
  (lines, i) => lines.toSpliced(i, 1),
  (lines, i) => lines.toSpliced(i, 0, indentOf(lines[i]) + statement),
  (lines, i) => lines.toSpliced(i + 1, 0, indentOf(lines[i]) + statement),
  (lines, i) => lines.toSpliced(i + 1, 0, indentOf(lines[i]) + step + statement),
  (lines) => [...lines, indentOf(lines.at(-1)).slice(step.length) + statement],
  (lines) => [...lines, indentOf(lines[0]) + statement],
  (lines, i) => lines.toSpliced(i + 1, 0, indentOf(lines[i]) + head, indentOf(lines[i]) + step + statement),
  (lines, i) => [...lines.slice(0, i), indentOf(lines[i]) + head, ...lines.slice(i).map((line) => line && step + line)],
  (lines, i) => lines.toSpliced(i, 1, indentOf(lines[i]) + statement),
  (lines) => lines.with(-1, lines.at(-1).replace(step, "")),
];

const eachLine = (damage) => (lines, about) => lines.map((line) => (line.trim() ? damage(line, about) : line));
const trailing = (lines) => lines.map((line) => `${line} `);
const dedented = eachLine((line, { margin }) => line.slice(margin));
const rescaled = eachLine((line, { step }) =>
  line.replace(/^ +/, (indent) => indent.replaceAll(step, step.length === 4 ? "  " : "    ")),
);
const tabbed = eachLine((line, { step }) => line.replace(/^ +/, (indent) => indent.replaceAll(step, "\t")));

const DAMAGES = {
  "spaces after lines": trailing,
  CRLF: (lines) => lines.map((line, i) => (i < lines.length - 1 ? `${line}\r` : line)),
  "runs of spaces closed up": eachLine((line) => line.replace(/(?<=\S) {2,}/g, " ")),
  "moved left": dedented,
  "moved right": eachLine((line, { step }) => step + line),
  "one space more": eachLine((line) => ` ${line}`),
  "another step": rescaled,
  tabs: tabbed,
  "first line bare, and spaces after lines": (lines, { lead }) =>
    trailing(lines.with(0, indentOf(lines[0]) === lead ? lines[0].trimStart() : lines[0])),
  "moved left, with tabs": (lines, about) => tabbed(dedented(lines, about), about),
  "moved left, with another step": (lines, about) => rescaled(dedented(lines, about), about),
  "one old line at the wrong depth": eachLine((line, { odd, step }) => (line === odd ? step + line : line)),
};

async function edited(path, source, oldText, newText) {
  const file = new TextFile(path, Buffer.from(source));
  const made = await editText(file, oldText, newText).catch((error) => expect(error.code).toBe("EINVAL") && undefined);
  return made && { ...made, text: applySplices(source, made.splices) };
}

/** Edits that match once and leave a file that parses. */
function soundEdits(language) {
  const sources = language.sources().map((text) => text.split("\n"));
  const choices = fc.sample(fc.array(fc.noBias(fc.nat()), { minLength: 5, maxLength: 5 }), {
    seed: Number(DAMAGE_SEED),
    numRuns: 4 * DAMAGE_EDITS,
  });
  const edits = choices.flatMap(([a, b, c, d, e]) => {
    const all = pick(sources, a);
    const old = all.slice(b % all.length).slice(0, 1 + (c % 6));
    const [source, i] = [all.join("\n"), d % old.length];
    if (![old[0], old[i], old.at(-1)].every((line) => line.trim()) || source.split(old.join("\n")).length !== 2)
      return [];
    const wanted = pick(editsIn(language), e)(old, i);
    if (!wanted.join("").trim() || wanted.join() === old.join()) return [];
    return {
      source,
      old,
      wanted,
      odd: old.filter((line) => line.trim()).length > 2 ? old[i] : undefined,
      expected: source.replace(old.join("\n"), () => wanted.join("\n")),
    };
  });
  const parses = language.parseAll(edits.map((edit) => edit.expected));
  return edits
    .map((edit, i) => ({ ...edit, parse: parses[i] }))
    .filter((edit) => edit.parse)
    .slice(0, Number(DAMAGE_EDITS));
}

it.each([
  ["Python", PYTHON],
  ["YAML", YAML],
])("edits %s as if the whitespace were not damaged, or refuses", async (name, language) => {
  const [edits, tally, differing] = [soundEdits(language), {}, []];
  expect(edits.length).toBeGreaterThan(100);
  for (const edit of edits) {
    const { source, old, wanted, odd, expected } = edit;
    expect((await edited(language.path, source, old.join("\n"), wanted.join("\n")))?.text).toBe(expected);
    const margin = Math.min(...[...old, ...wanted].filter((line) => line.trim()).map((line) => indentOf(line).length));
    for (const [kind, damage] of Object.entries(DAMAGES)) {
      const [oldText, newText] = [old, wanted].map((lines) =>
        damage(lines, { margin, odd, lead: indentOf(old[0]), step: language.step }).join("\n"),
      );
      if (oldText === old.join("\n")) continue;
      const result = await edited(language.path, source, oldText, newText);
      tally[kind] ??= { tried: 0, refused: 0 };
      tally[kind].tried++;
      if (!result) tally[kind].refused++;
      else if (result.text !== expected) differing.push({ ...edit, ...result, kind, oldText, newText });
    }
  }
  const parses = language.parseAll(differing.map(({ text }) => text));
  const others = differing.filter(({ parse }, i) => parses[i] !== parse);
  // Damaged text can still be in the file exactly. The call is then another sound edit, which nothing tells from damage.
  const [literal, wrong] = [true, false].map((isExact) => others.filter((result) => result.isExact === isExact));
  const [tried, refused] = ["tried", "refused"].map((key) =>
    Object.values(tally).reduce((sum, each) => sum + each[key], 0),
  );
  console.log(
    `${name}: ${refused} of ${tried} damaged edits were refused, and ${literal.length} were other exact edits`,
    tally,
  );
  expect(wrong.map(({ kind, oldText, newText }) => ({ kind, oldText, newText }))).toEqual([]);
  expect(literal.length / tried).toBeLessThan(0.01);
  expect(refused / tried).toBeLessThan(0.35);
});
