import fc from "fast-check";
import { RE2JS } from "re2js";
import { expect, it } from "vitest";
import { encodeUtf8 } from "../../src/fs/bytes.ts";
import { createFs, mount, Workspace } from "../../src/index.ts";
import { withWorkspace } from "../support/workspace.ts";
import { character, escaped, expressionOf, word } from "./arbitraries.ts";

const MiB = 2 ** 20;
const places = ({ matches }) => matches.map(({ path, line, column }) => `${path}:${line}:${column}`);
const pathsOf = ({ matches }) => matches.map(({ path }) => path);
const utf16 = (text) =>
  new Uint8Array(Uint16Array.from(`\ufeff${text}`.split(""), (unit) => unit.charCodeAt(0)).buffer);

/** The ways in which a text may be stored: the pieces that are appended, and the text that a search then reads. */
const FORMS = {
  text: (text) => [[text], text.replace(/^\ufeff/, "")],
  bytes: (text) => [[encodeUtf8(`\ufeff${text}`)], text],
  utf16: (text) => [[utf16(text)], text],
  invalid: (text) => [[new Uint8Array([0xe9, 10, ...encodeUtf8(text)])], `\ufffd\n${text}`],
  lateNul: (text) => [[`${"\n".repeat(8000)}\0${text}`], `${"\n".repeat(8000)}\0${text}`],
  binary: (text) => [[`\0${text}`], ""],
  appended: (text) => [
    ["x", ...Array.from(encodeUtf8(text), (byte) => new Uint8Array([byte])).slice(0, 5), encodeUtf8(text).slice(5)],
    `x${text}`,
  ],
};

/** Every line of every file, with nothing of ours in it. */
function plainScan(files, source, { regex, caseSensitive, wholeWord }) {
  const flags = (caseSensitive ? 0 : RE2JS.CASE_INSENSITIVE) | RE2JS.LOOKBEHINDS;
  const body = RE2JS.translateRegExp(regex ? source : escaped(source));
  const oracle = RE2JS.compile(wholeWord ? `(?<![\\pL\\pN_])(?:${body})(?:[^\\pL\\pN_]|$)` : body, flags);
  const columns = new Map();
  const columnIn = (line) => columns.get(line) ?? columns.set(line, (oracle.exec(line)?.index ?? -1) + 1).get(line);
  return files.flatMap(({ path, text }) =>
    (text.match(/[^\n]*\n|[^\n]+/g) ?? []).flatMap((line, i) => {
      const column = columnIn(line.replace(/\r?\n?$/, ""));
      return column > 0 ? `${path}:${i + 1}:${column}` : [];
    }),
  );
}

it("finds exactly what a plain scan does, for any query and text in any script", () =>
  withWorkspace(async (ws) => {
    const text = fc.string({
      unit: fc.oneof({ weight: 15, arbitrary: character }, fc.constantFrom("\n", "\r\n")),
      maxLength: 70,
      size: "max",
    });
    const forms = [...Object.keys(FORMS), ...new Array(33).fill("text")];
    const files = [];
    for (const [i, each] of fc.sample(text, { seed: 4, numRuns: forms.length }).entries()) {
      const [pieces, read] = FORMS[forms[i]](each);
      files.push({ path: `/${10 + i}`, text: read });
      for (const piece of pieces) await ws.appendFile(`/${10 + i}`, piece);
    }
    // Text that is there, as it is or in another case, is what a wrong prefilter would lose.
    const lines = files.flatMap((file) => file.text.split(/[\r\n\0]/).filter(Boolean));
    const excerpt = (most) =>
      fc
        .tuple(
          fc.constantFrom(...lines),
          fc.nat(),
          fc.integer({ min: 1, max: most }),
          fc.constantFrom("toString", "toString", "toUpperCase", "toLowerCase"),
        )
        .map(([line, at, length, recase]) =>
          [...line]
            .splice(at % [...line].length, length)
            .join("")
            [recase](),
        );
    const query = fc.oneof(fc.record({ source: fc.oneof(excerpt(40), excerpt(3)), regex: fc.constant(false) }), {
      weight: 2,
      arbitrary: fc.record({ source: expressionOf(fc.oneof(excerpt(5), word(2))), regex: fc.constant(true) }),
    });
    const counts = { some: 0, none: 0 };
    const agrees = async ({ source, regex }, caseSensitive, words) => {
      const options = { regex, caseSensitive, wholeWord: words === 0, maxMatches: 20_000 };
      const wanted = plainScan(files, source, options);
      expect(places(await ws.search(source, options))).toEqual(wanted);
      counts[wanted.length > 0 ? "some" : "none"]++;
    };
    await fc.assert(fc.asyncProperty(query, fc.boolean(), fc.nat(3), agrees), { seed: 5, numRuns: 600 });
    expect(Math.min(counts.some, counts.none)).toBeGreaterThan(100);
  }));

it("ignores case in every script, even where LIKE has been made to mind it", () =>
  withWorkspace(async (ws, { sql }) => {
    sql.exec("PRAGMA case_sensitive_like = true");
    const pairs = {
      "\u212aelvin": "kELVIN",
      "cla\u017fs": "CLASS",
      ΟΔΌΣ: "οδός",
      ПРИВЕТ: "привет",
      𐐀𐐁: "𐐨𐐩",
      STRAẞE: "straße",
    };
    for (const text of Object.keys(pairs)) await ws.writeFile(`/${text}`, text);
    for (const [text, query] of Object.entries(pairs))
      for (const regex of [false, true])
        expect(pathsOf(await ws.search(query, { regex, caseSensitive: false }))).toEqual([`/${text}`]);
  }));

it("takes more and longer literals than a statement does", () =>
  withWorkspace(async (ws) => {
    const words = Array.from({ length: 300 }, (_, i) => `w${i}x`);
    await ws.writeFile("/a", `w299x ${"語".repeat(100)}`);
    await ws.writeFile("/b", "語".repeat(99));
    for (const count of [20, 40, 300])
      expect(pathsOf(await ws.search(words.slice(-count).join("|"), { regex: true, caseSensitive: false }))).toEqual([
        "/a",
      ]);
    expect(pathsOf(await ws.search("語".repeat(100)))).toEqual(["/a"]);
  }));

it.each([false, true])("finds a match that straddles two extents (R2: %s)", (r2) =>
  withWorkspace({ r2 }, async (ws) => {
    await ws.writeFile("/large", `${"1234567\n".repeat(MiB / 8 - 1)}ab needéle\n${"y\n".repeat(MiB / 2)}`);
    for (const regex of [false, true])
      expect(places(await ws.search("needéle", { regex }))).toEqual([`/large:${MiB / 8}:4`]);
  }),
);

it("gives context from lines that it did not have to try", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/a", "1\r\n2\r\n3\r\nhit\r\n5\r\nhit\r\n7\r\n8\r\n9");
    expect((await ws.search("h.t", { regex: true, context: 2 })).matches).toMatchObject([
      { line: 4, before: ["2", "3"], after: ["5", "hit"] },
      { line: 6, before: ["hit", "5"], after: ["7", "8"] },
    ]);
  }));

it.each([0, MiB])("gives the last match its whole context when it stops at maxMatches, after %i lines", (lines) =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/a", `${"\n".repeat(lines)}hit\nhit\nhit\n4\n5`);
    expect(await ws.search("hit", { context: 3, maxMatches: 1 })).toMatchObject({
      matches: [{ line: lines + 1, after: ["hit", "hit", "4"] }],
      truncated: true,
    });
  }),
);

it("reads through a readFileBytes that the application has overridden", () =>
  withWorkspace({ r2: false }, async (ws, { storage }) => {
    class Redacted extends Workspace {
      async readFileBytes(path) {
        return encodeUtf8((await ws.readFile(path)).replace("secret", "hidden"));
      }
    }
    await ws.writeFile("/a", "secret");
    expect(pathsOf(await new Redacted(storage).search("secret"))).toEqual([]);
    expect(pathsOf(await new Redacted(storage).search("hidden"))).toEqual(["/a"]);
  }));

it("gives every file once and in order, over many batches and directories of any size", () =>
  withWorkspace(async (ws) => {
    const sizes = [1, 15, 16, 999, 1000, 1001, 2500];
    const paths = sizes.flatMap((size, dir) =>
      Array.from({ length: size }, (_, i) => `/${dir}/x/${10_000 + i}${i % 500 === 3 ? "/f.md" : ""}`),
    );
    await ws.batch(paths.map((path) => ({ op: "write", path, content: "x" })));
    expect(pathsOf(await ws.search("x", { maxMatches: 10_000 }))).toEqual(paths);
    expect(pathsOf(await ws.search("x", { include: "*.md" }))).toEqual(paths.filter((path) => path.endsWith(".md")));
  }));

/** 32 MiB as a search sees it, in copies that share their content. */
async function fillLarge(ws) {
  await ws.writeFile("/seed", `${"filler\n".repeat(MiB / 32)}needle\n`);
  const paths = Array.from({ length: 150 }, (_, i) => `/t/${10 + Math.floor(i / 10)}/${i % 10}`);
  await ws.batch(paths.map((dest) => ({ op: "cp", src: "/seed", dest })));
  await ws.rm("/seed");
  return paths;
}

const nextTurn = (work) => new Promise((resolve) => setTimeout(() => resolve(work()), 0));

it.each([
  ["that SQLite answers", fillLarge],
  ["of one large file", (ws) => ws.writeFile("/log", "filler\n".repeat(MiB))],
])("lets other requests in during a long search %s", (_, fill) =>
  withWorkspace({ r2: false }, async (ws) => {
    await fill(ws);
    const order = [];
    await Promise.all([nextTurn(() => order.push("other")), ws.search("absent").then(() => order.push("search"))]);
    expect(order).toEqual(["other", "search"]);
  }),
);

it.each(["workspace", "fork", "mount"])("stays right on a %s when files change, move and vanish meanwhile", (kind) =>
  withWorkspace({ r2: false }, async (ws) => {
    const paths = await fillLarge(ws);
    await ws.writeFile("/outside/9", "needle");
    const fs = { workspace: ws, fork: await ws.forks.create("f"), mount: mount({ "/": ws }) }[kind];
    const changes = [
      // The search is inside this directory when it first pauses.
      { op: "rm", path: "/t/12", recursive: true },
      { op: "symlink", path: "/t/12", target: "/outside" },
      { op: "write", path: "/t/21/0", content: "gone" },
      { op: "write", path: "/t/21/1", content: "\nneedle" },
      { op: "mv", src: "/t/22", dest: "/t/30" },
      { op: "rm", path: "/t/23", recursive: true },
      { op: "write", path: "/t/23", content: "needle" },
    ];
    const [, result] = await Promise.all([nextTurn(() => fs.batch(changes)), fs.search("needle", { path: "/t" })]);
    const now = places(await fs.search("needle", { path: "/t" }));
    const isRemoved = (place) => place.startsWith("/t/12/");
    expect(places(result).filter((place) => !isRemoved(place))).toEqual(now);
    expect(now).toContain("/t/21/1:2:1");
    const asTheyWere = paths.filter(isRemoved).map((path) => `${path}:${MiB / 32 + 1}:1`);
    expect(asTheyWere).toEqual(expect.arrayContaining(places(result).filter(isRemoved)));
    expect(result.skipped).toEqual([]);
  }),
);

it("does not follow a symlink that takes the place of a directory above the one it is in", () =>
  withWorkspace({ r2: false }, async (ws) => {
    const paths = await fillLarge(ws);
    const loop = [
      { op: "rm", path: "/t", recursive: true },
      { op: "symlink", path: "/t", target: "/t" },
    ];
    const [, result] = await Promise.all([nextTurn(() => ws.batch(loop)), ws.search("needle")]);
    expect(result.matches.length).toBeLessThan(paths.length);
    expect(pathsOf(result)).toEqual(paths.slice(0, result.matches.length));
  }));

it("passes over a provider's directory that becomes a file meanwhile", () =>
  withWorkspace({ r2: false }, async (ws) => {
    const paths = await fillLarge(ws);
    const provided = createFs({
      lstat: (path) => ws.lstat(path),
      list: (path) => ws.readDir(path),
      read: (path) => ws.readFileStream(path),
    });
    const change = [
      { op: "rm", path: "/t/23", recursive: true },
      { op: "write", path: "/t/23", content: "" },
    ];
    const [, result] = await Promise.all([nextTurn(() => ws.batch(change)), provided.search("needle")]);
    expect(pathsOf(result)).toEqual(paths.filter((path) => !path.startsWith("/t/23/")));
  }));
