import fc from "fast-check";
import { packTar } from "modern-tar";
import { describe, expect, it } from "vitest";
import { createArchive, extractArchive, listArchive } from "../../../src/formats/archive/index.ts";
import { corpus } from "../../support/corpus.ts";
import { sh } from "../../support/programs.ts";
import { withWorkspace } from "../../support/workspace.ts";

/** One line for each file and link below `out`, and each directory. */
const DESCRIBE_OUT = `cd out
find . -mindepth 1 -type d -printf '%P directory\\n'
find . -type l -printf '%P -> %l\\n'
find . -type f -printf '%P %m %Ts ' -exec sh -c 'chmod u+r "$1"; sha256sum < "$1" | cut -c1-64' _ {} \\;`;

/** Exit code 1 is a warning, which it gives for some sound archives. */
const UNZIP = "unzip -q input -d out || [ $? = 1 ]";

const NOISE = "head -c 150000 /dev/urandom > f";
const SPLIT = `${NOISE}; zip -q -s 64k a.zip f`;

const lines = (output) => output.toString().split("\n").filter(Boolean).sort();

async function describeTree(fs, dir) {
  const line = async ({ path, type, mode, updatedAt, target }) => {
    const name = path.slice(dir.length + 1);
    if (type !== "file") return type === "symlink" ? `${name} -> ${target}` : `${name} directory`;
    return `${name} ${mode.toString(8)} ${Math.floor(updatedAt / 1000)} ${await fs.checksum(path)}`;
  };
  return (await Promise.all((await fs.glob(`${dir}/**`)).map(line))).sort();
}

const python = (code) =>
  sh(
    `python3 - <<'E'\nimport io, sys, tarfile, zipfile, struct, zlib\nout = io.BytesIO()\n${code}\nsys.stdout.buffer.write(out.getvalue())\nE`,
  );

const tarOf = (members) =>
  python(`with tarfile.open(fileobj=out, mode="w") as tar:
  for name, kind, link in ${JSON.stringify(members)}:
    info = tarfile.TarInfo(name); info.type = kind.encode(); info.linkname = link; tar.addfile(info)`);

for (const [name, bytes] of [...corpus("zip"), ...corpus("tar")]) {
  if (name === "LICENSE") continue;
  it(`extracts the sample ${name} to what the real program gives`, () =>
    withWorkspace(async (ws) => {
      await ws.writeFileBytes("/sample", bytes);
      await extractArchive(ws, "/sample", "/out");
      const unpack = name.endsWith(".zip") ? UNZIP : "mkdir out; tar -xpf input -C out";
      const expected = lines(await sh(`umask 022; ${unpack}; ${DESCRIBE_OUT}`, bytes));
      // These two also hold the time in UTC, which we use and unzip does not.
      const comparable = (line) => (/7zip|winrar/.test(name) ? line.replace(/ \d{10} /, " ") : line);
      expect((await describeTree(ws, "/out")).map(comparable)).toEqual(expected.map(comparable));
    }));
}

/** As fflate's streaming `Zip` writes: the flag for a data descriptor is set before each member, but not in the directory. */
const CLEAR_FLAGS = `node -e 'const zip = fs.readFileSync(0);
  for (let at = 0; (at = zip.indexOf("PK\\x01\\x02", at + 1)) > 0; ) zip[at + 8] &= ~8;
  process.stdout.write(zip)'`;

it.each([
  ["a zip whose directory has other flags than its members", `zip -qr - a d | ${CLEAR_FLAGS}`],
  ["a zip with bytes in front", "zip -qr z.zip a d; echo '#!/bin/sh'; cat z.zip"],
  ["a zip64 with bytes in front", "zip -qr -fz z.zip a d; head -c 5000 /dev/zero; cat z.zip"],
  ["a self-extracting zip", "zip -qr z.zip a d; cat /bin/true z.zip > x.zip; zip -qA x.zip; cat x.zip"],
  ["a tar without its closing blocks", "tar -b1 -cf - a d | head -c -1024"],
  ["a tar with one closing block", "tar -b1 --format=pax -cf - a d | head -c -512"],
  ["a tar.gz without its closing blocks", "tar -b1 -cf - a d | head -c -1024 | gzip"],
  ["a tar with other bytes after its end", "tar -cf - a d; seq 1000"],
  ["a tar with a label", "tar -V label -cf - a d"],
  ["a tar with a label that is also a file's name", "tar -V a -cf - d a"],
  ["a tar of the oldest format that ends with a zip", "zip -q d/z.zip a; tar --format=v7 -cf - a d/z.zip"],
])("extracts %s to what the real program gives", (kind, make) =>
  withWorkspace(async (ws) => {
    const bytes = await sh(`umask 022; mkdir d; seq 99 > a; head -c 3000 /dev/zero > d/zeros; ${make}`);
    await ws.writeFileBytes("/sample", bytes);
    await extractArchive(ws, "/sample", "/out");
    const unpack = kind.startsWith("a tar") ? "mkdir out; tar -xpf input -C out" : UNZIP;
    const expected = lines(await sh(`umask 022; ${unpack}; ${DESCRIBE_OUT}`, bytes));
    expect([expected.length, await describeTree(ws, "/out")]).toEqual([3, expected]);
  }),
);

describe.each([
  ["a.zip", "unzip -tq input > /dev/null; python3 -m zipfile -l input | grep -q サンプル.txt; unzip -q input -d out"],
  ["a.tar", "mkdir out; tar -xpf input -C out"],
  ["a.tar.gz", "mkdir out; python3 -m tarfile -l input | grep -q サンプル.txt; tar -xzpf input -C out"],
])("%s", (name, unpack) => {
  const mtime = 1_700_000_000_000;
  const noise = Uint8Array.from({ length: 700_000 }, (_, i) => (i * i) >> 7);
  const seed = (ws) =>
    ws.batch([
      { op: "write", path: "/p/サンプル.txt", content: "こんにちは", mtime },
      { op: "write", path: `/p/${"long/".repeat(30)}run.sh`, content: "#!/bin/sh\n", mode: 0o755, mtime },
      { op: "write", path: "/p/noise", content: noise, mtime },
      { op: "write", path: "/p/empty", content: "", mtime },
      { op: "mkdir", path: "/p/hollow" },
      { op: "symlink", path: "/p/link", target: "サンプル.txt" },
    ]);

  it("keeps modes, times and links, for real programs and for us", () =>
    withWorkspace({ inlineThreshold: 1000 }, async (ws) => {
      await seed(ws);
      const expected = await describeTree(ws, "/p");
      await ws.writeFile(`/p/${name}`, "an older archive");
      expect((await createArchive(ws, `/p/${name}`, ["/p", "/p/link"], { base: "/p" })).entries).toBe(expected.length);
      expect(lines(await sh(`${unpack}; ${DESCRIBE_OUT}`, await ws.readFileBytes(`/p/${name}`)))).toEqual(expected);
      expect(await listArchive(ws, `/p/${name}`)).toHaveLength(expected.length);
      for (const _ of ["fresh", "over itself"]) await extractArchive(ws, `/p/${name}`, "/out");
      expect(await describeTree(ws, "/out")).toEqual(expected);
    }));

  it("leaves the destination as it was when cut short or damaged", () =>
    withWorkspace(async (ws) => {
      await seed(ws);
      await createArchive(ws, name, "/p");
      const bytes = await ws.readFileBytes(name);
      const middle = bytes.length >> 1;
      // A plain tar has no checksum of its content, only of its headers.
      const flipped = bytes.map((byte, i) => (i === (name === "a.tar" ? 600 : middle) ? ~byte : byte));
      for (const damaged of [bytes.subarray(0, middle), flipped]) {
        await ws.writeFileBytes("/bad", damaged);
        await expect(extractArchive(ws, "/bad", "/out")).rejects.toThrow(/^EINVAL: not a valid (zip|tar) file/);
      }
      expect([await ws.exists("/out"), await ws.check({ deep: true })]).toEqual([false, { problems: [] }]);
    }));
});

it.each([
  ["dots", [["a/../../x", "0", ""]]],
  ["an absolute name", [["/x", "0", ""]]],
  [
    "its own link",
    [
      ["l", "2", ".."],
      ["l/x", "0", ""],
    ],
  ],
  [
    "a chain of its own links",
    [
      ["d/l", "2", ".."],
      ["d/l/m", "2", ".."],
      ["m/x", "0", ""],
    ],
  ],
  ["a link that was there", [["there/x", "0", ""]]],
  ["a hard link", [["h", "1", "there/secret"]]],
])("refuses a member that leaves the destination by %s", (_, members) =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/secret", "secret");
    await ws.symlink("/", "/out/there");
    await ws.writeFileBytes("/a.tar", await tarOf([["first", "0", ""], ...members]));
    await expect(extractArchive(ws, "/a.tar", "/out")).rejects.toThrow(/^EACCES: the member would land outside/);
    expect((await ws.glob("**")).map((info) => info.path)).toEqual(["/a.tar", "/out", "/out/there", "/secret"]);
  }),
);

it("replaces a link rather than write through it, and follows one that stays inside", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/secret", "secret");
    const members = [
      ["top/l", "2", "/secret"],
      ["top/l", "0", ""],
      ["top/in", "2", "d"],
      ["top/in/x", "0", ""],
    ];
    await ws.writeFileBytes("/a.tar", await tarOf(members));
    await extractArchive(ws, "/a.tar", "/out", { stripComponents: 1 });
    expect(await Promise.all(["/secret", "/out/l", "/out/d/x"].map((path) => ws.readFile(path)))).toEqual([
      "secret",
      "",
      "",
    ]);
  }));

it("reads zip names from the Unicode extra field, in a given code page, and with backslashes", () =>
  withWorkspace(async (ws) => {
    const zip = await python(`class Raw(zipfile.ZipInfo):
  def _encodeFilenameFlags(self): return self.filename.encode("latin1"), 0
with zipfile.ZipFile(out, "w") as z:
  info = Raw("old"); name = "新".encode()
  info.extra = struct.pack("<HHBI", 0x7075, 5 + len(name), 1, zlib.crc32(b"old")) + name; z.writestr(info, "")
  z.writestr(Raw("\\x82\\xa0"), "")
  info = Raw("d\\\\f"); info.create_system = 0; z.writestr(info, "")`);
    await ws.writeFileBytes("/a.zip", zip);
    const names = async (options) => (await listArchive(ws, "/a.zip", options)).map((entry) => entry.path);
    expect([await names(), await names({ encoding: "shift_jis" })]).toEqual([
      ["新", "éá", "d/f"],
      ["新", "あ", "d/f"],
    ]);
  }));

it("names the cause for a lying size, a huge size, a password, a sparse file and other formats", () =>
  withWorkspace(async (ws) => {
    const claiming = (size) =>
      python(`with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as z:
  z.writestr("bomb", bytes(5_000_000)); z.filelist[0].file_size = ${size}`);
    const inputs = [
      [await claiming(10), /^EINVAL/],
      [await claiming(2 ** 30 + 1), /^EFBIG: unpacked content/],
      [await sh("zip -qP word a.zip input; cat a.zip", "text"), /^ENOTSUP: input is encrypted/],
      [await sh("truncate -s 100000 f; echo x >> f; tar -Scf - input f", "text"), /^ENOTSUP: a member is sparse/],
      [await sh("touch $'\\xe8' $'\\xe9'; tar cf - $'\\xe8' $'\\xe9'"), /^ENOTSUP: two names that are not UTF-8/],
      [await sh(`${SPLIT}; cat a.zip`), /^ENOTSUP: this is one part of a split zip/],
      [await sh(`${SPLIT}; cat a.z01`), /^ENOTSUP: this is one part of a split zip/],
      [await sh(`${NOISE}; tar -M -L 100 -cf 1 -f 2 f; cat 2`), /^ENOTSUP: a member continues/],
      [await sh("tar cf - input; tar cf - input"), /^EINVAL: more members follow the end/],
      [await sh("tar cf a input; head -c 600 a", "x".repeat(200)), /^EINVAL: not a valid tar/],
      [await sh("tar cf a --format=pax input; head -c 1024 a"), /^EINVAL: not a valid tar/],
      [Buffer.from("BZh91AY"), /^ENOTSUP: this is bzip2/],
      [Buffer.from("just text"), /^EINVAL: not a valid tar/],
      [Buffer.from(""), /^EINVAL: not an archive/],
    ];
    for (const [bytes, message] of inputs) {
      await ws.writeFileBytes("/a", bytes);
      await expect(extractArchive(ws, "/a", "/out")).rejects.toThrow(message);
    }
    await expect(createArchive(ws, "/a.rar", "/a")).rejects.toThrow("names no archive format");
    await expect(createArchive(ws, "/a.zip", "/missing")).rejects.toThrow(/^ENOENT/);
  }));

describe.each(["zip", "tar", "tar.gz"])("a generated %s", (format) => {
  const archive = `/a.${format}`;

  it("gives back any name, mode and link", () =>
    withWorkspace(async (ws) => {
      const unit = fc.constantFrom(..." .\\:\n\t=é日😀\ufeff\ufffd", "long".repeat(20));
      const name = fc.string({ unit, minLength: 1, maxLength: 4 }).filter((text) => !/^\.\.?$|^\ufeff/.test(text));
      const files = fc.uniqueArray(fc.tuple(name, name, fc.integer({ min: 1, max: 0o777 })), {
        selector: ([top]) => top,
        maxLength: 5,
      });
      const property = fc.asyncProperty(files, async (files) => {
        for (const dir of ["/in", "/out"]) await ws.rm(dir, { recursive: true, force: true });
        await ws.mkdir("/in");
        for (const [top, inner, mode] of files) {
          if (mode % 3 === 1) await ws.symlink(`${inner}-`, `/in/${top}`);
          else await ws.writeFile(mode % 3 ? `/in/${top}` : `/in/${top}/${inner}`, inner, { mode });
        }
        await createArchive(ws, archive, "/in", { base: "/in" });
        await extractArchive(ws, archive, "/out");
        expect(await describeTree(ws, "/out")).toEqual(await describeTree(ws, "/in"));
      });
      await fc.assert(property, { seed: 4, numRuns: 40 });
    }));

  it("when damaged, is refused whole or gives every file's own bytes", () =>
    withWorkspace({ now: () => 1e12 }, async (ws) => {
      const contents = ["one ".repeat(40), "two"];
      await ws.batch(contents.map((content, i) => ({ op: "write", path: `/in/${i}`, content })));
      await createArchive(ws, archive, "/in");
      const sound = await ws.readFileBytes(archive);
      const place = fc.noBias(fc.nat(sound.length - 1));
      const cut = fc
        .oneof(
          place,
          place.map((at) => at - (at % 512)),
        )
        .map((at) => sound.slice(0, at));
      const changed = fc.tuple(place, fc.nat(255)).map(([at, byte]) => sound.with(at, byte));
      // A plain tar has no checksum of its content.
      const property = fc.asyncProperty(format === "tar" ? cut : fc.oneof(cut, changed, changed), async (bytes) => {
        await ws.rm("/out", { recursive: true, force: true });
        await ws.writeFileBytes("/bad", bytes);
        const outcome = await extractArchive(ws, "/bad", "/out").catch((error) => error);
        if (outcome instanceof Error) {
          expect(outcome.message).toMatch(/^(EINVAL|ENOTSUP|EFBIG|EACCES)/);
          expect(await ws.exists("/out")).toBe(false);
        } else {
          const files = (await ws.glob("/out/**")).filter(({ type }) => type === "file");
          // A tar that is cut between two members is a sound tar of those before the cut.
          const expected = format === "tar" ? contents.slice(0, files.length) : contents;
          expect((await Promise.all(files.map(({ path }) => ws.readFile(path)))).sort()).toEqual(expected);
        }
      });
      await fc.assert(property, { seed: 4, numRuns: 100 });
    }));
});

it("changes nothing outside the destination, whatever the members are called and link to", () =>
  withWorkspace(async (ws) => {
    const name = fc.array(fc.constantFrom("a", "a", "b", "b", ".", "..", "", "secret"), { minLength: 1, maxLength: 2 });
    const path = name.map((names) => names.join("/") || "a");
    const header = fc.record({
      name: path,
      linkname: path,
      type: fc.constantFrom("file", "directory", "symlink", "symlink", "link"),
    });
    await ws.writeFile("/secret", "secret");
    const property = fc.asyncProperty(fc.array(header, { minLength: 2, maxLength: 4 }), async (headers) => {
      await ws.rm("/out", { recursive: true, force: true });
      await ws.writeFileBytes("/a.tar", await packTar(headers.map((each) => ({ header: { ...each, size: 0 } }))));
      const { cursor } = await ws.changes();
      const failure = await extractArchive(ws, "/a.tar", "/out").then(
        () => undefined,
        (error) => error,
      );
      const { changes } = await ws.changes({ since: cursor });
      expect(changes.filter(({ path }) => failure || !/^\/out(\/|$)/.test(path))).toEqual([]);
      expect(failure?.code).not.toBe("EIO");
      expect((await ws.lstat("/out"))?.type).toBe(failure ? undefined : "directory");
      expect((await ws.glob("/out/**")).filter(({ type, size }) => type === "file" && size > 0)).toEqual([]);
    });
    await fc.assert(property, { seed: 4, numRuns: 100 });
  }));
