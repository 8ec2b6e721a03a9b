import { expect, it } from "vitest";
import { withWorkspace } from "../support/workspace.ts";

async function scanner(content) {
  if ((await new Response(content).text()).includes("virus")) throw new Error("infected");
}

it.each([1000, 3])("rejects on every write path and keeps nothing (threshold %d)", (inlineThreshold) =>
  withWorkspace({ scanner, inlineThreshold }, async (ws, { objects }) => {
    await ws.writeFile("/a", "vi");
    const attempts = [
      () => ws.writeFile("/a", "virus"),
      () => ws.writeFileStream("/a", new Response("virus").body),
      () => ws.appendFile("/a", "rus"),
      () => ws.batch([..."virus"].map((content) => ({ op: "append", path: "/b", content }))),
      () =>
        ws.batch([
          { op: "mv", src: "/a", dest: "/b" },
          { op: "append", path: "/b", content: "rus" },
        ]),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toThrow(/^EACCES: .*infected/);
    expect([(await ws.readDir()).length, await ws.readFile("/a"), await objects()]).toEqual([1, "vi", []]);
    expect(await ws.check({ deep: true })).toEqual({ problems: [] });
  }),
);

it("sees the whole file that parallel appends make together", () =>
  withWorkspace({ scanner }, async (ws) => {
    const outcomes = await Promise.allSettled([..."virus!"].map((letter) => ws.appendFile("/a", letter)));
    expect(outcomes.filter((outcome) => outcome.status === "rejected")).toHaveLength(1);
    expect(await ws.readFile("/a")).toBe("viru!");
  }));
