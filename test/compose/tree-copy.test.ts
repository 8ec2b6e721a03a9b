import { expect, test } from "vitest";
import { mount } from "../../src/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const FILES = 300;

/** A move between two parts that is long enough to pause, with `meanwhile` run in its first pause. */
const moveWhile = (meanwhile, check) =>
  withWorkspace({ r2: false }, async (ws, { open }) => {
    const fs = mount({ "/": ws, "/other": open({ namespace: "other" }) });
    await fs.batch(Array.from({ length: FILES }, (_, i) => ({ op: "write", path: `/t/${100 + i}`, content: "old" })));
    const other = new Promise((resolve) => setTimeout(() => resolve(meanwhile(fs)), 0));
    const failure = await fs.mv("/t", "/other/t").catch((error) => error);
    await other;
    await check(fs, failure);
  });

test.each(["100", "399"])("a long move does not replace the file %s, written at its destination meanwhile", (name) =>
  moveWhile(
    (fs) => fs.writeFile(`/other/t/${name}`, "new"),
    async (fs, failure) => {
      expect(await fs.readFile(`/other/t/${name}`)).toBe("new");
      expect(failure).toMatchObject({ code: "EEXIST", path: `/other/t/${name}` });
      expect([(await fs.readDir("/t")).length, (await fs.readDir("/other/t")).length]).toEqual([FILES, 1]);
    },
  ),
);

test.each(["100", "399", "added"])("a long move keeps the file %s, written at its source meanwhile", (name) =>
  moveWhile(
    (fs) => fs.writeFile(`/t/${name}`, "new"),
    async (fs, failure) => {
      expect(failure.message).toContain("the source was kept");
      expect([await fs.readFile(`/t/${name}`), (await fs.readDir("/other/t")).length]).toEqual(["new", FILES]);
    },
  ),
);
