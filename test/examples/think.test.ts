import { env } from "cloudflare:workers";
import { Workspace as Computer } from "@cloudflare/computer";
import { Workspace as Shell } from "@cloudflare/shell";
import { expect, it, vi } from "vitest";
import { Assistant } from "../../examples/think/index.ts";
import { inObject, start, turn } from "../adapters/think/agent.ts";

it("finds the files that @cloudflare/shell and @cloudflare/computer stored, and works on them", () =>
  inObject(async (_, { state }) => {
    // With the namespace that Think used before it moved to @cloudflare/computer: the default.
    const shell = new Shell({ sql: state.storage.sql, r2: env.FILES, name: () => state.id.name });
    await shell.writeFile("/notes/old.md", "needle from shell\n");
    await shell.writeFile("/notes/in-r2.txt", `${"hay\n".repeat(500_000)}needle from R2\n`);
    const computer = new Computer({ storage: state.storage });
    await computer.fs.mkdir("/workspace");
    await computer.fs.writeFile("/workspace/newer.md", "needle from computer\n");

    const agent = start(Assistant, state);
    const [found, matched, ran] = await turn(agent, [
      ["find", { path: "/", pattern: "**/*.md" }],
      ["grep", { path: "/", query: "needle" }],
      ["exec", { command: "cat /notes/old.md newer.md | tee both.md" }],
    ]);
    expect(found.value.entries.map(({ path }) => path)).toEqual(["/notes/old.md", "/workspace/newer.md"]);
    expect(matched.value.matches.map(({ text }) => text)).toEqual(
      ["R2", "shell", "computer"].map((from) => `needle from ${from}`),
    );
    expect(ran.value.stdout).toBe("needle from shell\nneedle from computer\n");
    expect(await agent.files.readFile("/workspace/both.md")).toBe(ran.value.stdout);
  }));

it("goes on copying in scheduled steps until all files are there", () =>
  inObject(async (_, { state }) => {
    const computer = new Computer({ storage: state.storage });
    for (let i = 0; i < 1100; i++) await computer.fs.writeFile(`/${i}`, "");
    const agent = start(Assistant, state);
    await turn(agent, []);
    await vi.waitFor(async () => expect(await agent.files.state.get("copied")).toBe(true), 30_000);
    expect(await agent.files.readDir()).toHaveLength(1100);
  }));
