import { expect, it } from "vitest";
import { createArchive } from "../../../src/formats/archive/index.ts";
import { sh } from "../../support/programs.ts";
import { withRoutes } from "../served-routes.ts";

it("gives unzip each file's bytes, mode and time, in as many bytes as it said", () =>
  withRoutes(async ({ ws, get }) => {
    const expected = ["hollow 755"];
    await ws.mkdir("/d/hollow", { recursive: true });
    for (const size of [0, 1, 65_534, 65_535, 65_536, 131_070, 700_001]) {
      const content = Uint8Array.from({ length: size }, (_, i) => (i * i) >> 7);
      await ws.batch([{ op: "write", path: `/d/é${size}`, content, mode: 0o750, mtime: 1_700_000_001_000 }]);
      expected.push(`é${size} 750 1700000001 ${await ws.checksum(`/d/é${size}`)}`);
    }
    const response = await get("/export-zip?path=d");
    const bytes = await response.bytes();
    expect(response.headers.get("content-length")).toBe(`${bytes.length}`);
    const describe = `stat -c '%n %a' hollow; for f in é*; do echo $(stat -c '%n %a %Y' $f) $(sha256sum < $f | cut -c-64); done`;
    const found = await sh(`TZ=Asia/Tokyo unzip -q input -d out; cd out; ${describe}`, bytes);
    expect(`${found}`.trim().split("\n").sort()).toEqual(expected.sort());
  }));

it.each([
  ["removed", (ws) => ws.rm("/z")],
  ["made longer", (ws) => ws.appendFile("/z", "more")],
  ["made shorter", (ws) => ws.writeFile("/z", "")],
])("fails when a file is %s before its turn", (_, change) =>
  withRoutes(async ({ ws, get }) => {
    await ws.writeFileBytes("/a", new Uint8Array(1_000_000));
    await ws.writeFile("/z", "text");
    const response = await get("/export-zip");
    await change(ws);
    await expect(response.arrayBuffer()).rejects.toThrow("changed while it was archived");
  }),
);

it.each(["..\\..\\x.bat", "d/a\\..\\..\\..\\x.bat", "..\\d/x", "\\Windows\\x.bat", "C:\\x.bat", "c:x.bat", "C:/x.bat"])(
  "refuses %s, which would leave the folder on Windows, before the first byte",
  (name) =>
    withRoutes(async ({ ws, get }) => {
      await ws.writeFile(`/top/${name}`, "");
      const response = await get("/export-zip?path=top");
      const { error } = await response.json();
      expect([response.status, error.reason, name.startsWith(error.path)]).toEqual([
        400,
        expect.stringContaining("on Windows"),
        true,
      ]);
      if (name.startsWith("\\")) return;
      await expect(createArchive(ws, "/a.zip", "/top", { base: "/top" })).rejects.toThrow(/^EINVAL: on Windows/);
      expect(await ws.exists("/a.zip")).toBe(false);
    }),
);
