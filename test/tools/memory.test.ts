import { expect, test } from "vitest";
import { WorkspaceError } from "../../src/index.ts";
import { createTools } from "../../src/tools/index.ts";
import { Memory } from "../../src/tools/memory.ts";
import { withWorkspace } from "../support/workspace.ts";

test("a session stays under 1 MB however many files it reads, and remembers the latest", () =>
  withWorkspace(async (ws, { sql }) => {
    const memory = new Memory({ realpath: async (path) => path }, { store: ws.state, id: "s".repeat(64) });
    const { version } = await ws.stat("/");
    const empty = sql.databaseSize;
    for (let i = 0; i < 4500; i++) await memory.saw(`/${i}`, version);
    expect((await ws.state.keys("seen:")).length).toBeLessThanOrEqual(4096);
    expect(sql.databaseSize - empty).toBeLessThan(1_000_000);
    const changed = { type: "file", path: "/4499", version: "another" };
    await expect(memory.assertCurrent(changed, memory.now())).rejects.toThrow("ESTALE");
  }));

test("the tools still read, and notice a change, while the session's store is full", () =>
  withWorkspace(async (ws) => {
    const store = { ...ws.state, set: () => Promise.reject(new WorkspaceError("ENOSPC", "")) };
    const { read, write } = createTools(ws, { session: { store, id: "s" } });
    await ws.writeFile("/a", "one");
    expect((await read.execute({ path: "/a" }, {})).success).toBe(true);
    await ws.writeFile("/a", "two");
    expect((await write.execute({ path: "/a", content: "three" }, {})).error.code).toBe("ESTALE");
  }));
