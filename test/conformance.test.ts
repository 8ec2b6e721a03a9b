import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { getAgentByName } from "agents";
import { describe, expect, test } from "vitest";
import { conformanceCases, readOnlyCases } from "../src/testing/index.ts";
import { HOST_FORMS } from "./support/hosts.ts";
import { override } from "./support/limited-storage.ts";
import { withWorkspace } from "./support/workspace.ts";

/** In production the clock stands still between I/O, so nothing may rely on its moving. */
const now = () => 1_800_000_000_000;

/** Runs every case in one object, which is much quicker than an object each. Gives the failures. */
async function failuresOn(open) {
  const failures = [];
  for (const { name, run } of conformanceCases()) {
    const ws = open();
    await run(ws).catch((error) => failures.push(`${name}: ${error.message}`));
    const { problems } = await ws.check({ deep: true });
    if (problems.length > 0) failures.push(`${name}: ${JSON.stringify(problems)}`);
    await ws.destroy();
  }
  return failures;
}

describe("with nearly every file in R2", () => {
  for (const { name, run } of conformanceCases()) {
    test(name, () =>
      withWorkspace({ inlineThreshold: 1, now }, async (ws) => {
        await run(ws);
        expect((await ws.check({ deep: true })).problems).toEqual([]);
      }),
    );
  }
});

describe.each(HOST_FORMS)("the host form %s", (host) => {
  test.each([
    ["with", true],
    ["without", false],
  ])("conforms %s R2", (_, r2) =>
    withWorkspace({ host, r2, now }, async (_, { reopen, objects }) => {
      expect(await failuresOn(reopen)).toEqual([]);
      expect(await objects()).toEqual([]);
    }),
  );
});

test("a workspace in a field of an Agent conforms", async () => {
  const stub = await getAgentByName(env.AGENT, crypto.randomUUID());
  expect(await runInDurableObject(stub, (agent) => failuresOn(() => agent.workspace))).toEqual([]);
});

describe("the suite", () => {
  const names = (cases) => cases.map(({ name }) => name);

  test.each([
    ["byte-order mark", (ws) => ({ readFile: async (path) => (await ws.readFile(path)).replace("\uFEFF", "") })],
    ["ifVersion admits", (ws) => ({ writeFile: (path, text) => ws.writeFile(path, text) })],
    ["a refused mv", () => ({ mv: () => Promise.reject(new Error("ENOENT: no code on this one")) })],
    ["last op is refused", (ws) => ({ batch: (ops) => Array.fromAsync(ops, (op) => ws.batch([op])) })],
  ])("catches a filesystem that breaks the case %j", (name, fault) =>
    withWorkspace(async (ws) => {
      const { run } = conformanceCases().find((each) => each.name.includes(name));
      await expect(run(override(ws, fault(ws)))).rejects.toMatchObject({ code: "ERR_ASSERTION" });
    }),
  );

  test("catches a writable filesystem that claims to be read-only", () =>
    withWorkspace(async (ws) => {
      const { run } = readOnlyCases().find(({ name }) => name.includes("EROFS"));
      await expect(run((ops) => ws.batch(ops).then(() => ws))).rejects.toThrow("expected EROFS");
    }));

  test("leaves out the cases of a feature that is lacking", () => {
    expect(names(conformanceCases()).join()).toContain("link");
    expect(names(conformanceCases({ lacks: ["symlinks"] })).join()).not.toContain("link");
  });
});
