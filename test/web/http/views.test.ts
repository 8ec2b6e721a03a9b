import { expect, it } from "vitest";
import { createFileRoutes } from "../../../src/web/http/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { countedClient } from "../client/counted-client.ts";

it("keeps moves, searches, shared requests and transfers inside a view, and a read-only view unchanged", () =>
  withWorkspace({}, async (ws) => {
    for (const path of ["/mine/a", "/theirs/a"]) await ws.writeFile(path, "text");
    await ws.symlink("/theirs", "/mine/out");
    const { cursor } = await ws.changes();
    const [confined, readOnly] = [ws.view({ root: "/mine" }), ws.view({ root: "/mine", readonly: true })];
    const post = (fs, route, body) =>
      createFileRoutes({ open: () => fs })(
        new Request(`http://app.test/workspace/v1/${route}`, { method: "POST", body: JSON.stringify(body) }),
      );

    expect((await post(readOnly, "move", { src: "a", dest: "b" })).status).toBe(403);
    expect((await post(confined, "move", { src: "out/a", dest: "b" })).ok).toBe(false);
    expect((await post(confined, "move", { src: "a", dest: "out/b" })).ok).toBe(false);
    expect((await (await post(readOnly, "search", { query: "text" })).json()).matches).toMatchObject([{ path: "/a" }]);
    expect((await (await post(confined, "search", { query: "text", path: "out" })).json()).matches ?? []).toEqual([]);

    const { client } = countedClient(readOnly);
    const writes = await Promise.allSettled([client.writeFile("/b", ""), client.rm("/a")]);
    expect(writes.map(({ reason }) => reason.code)).toEqual(["EROFS", "EROFS"]);
    await expect(client.upload([{ path: "/b", content: "" }])).rejects.toMatchObject({ code: "EROFS" });
    const entries = await Array.fromAsync(client.download(["/", "/out", "/../theirs"], { onError() {} }));
    expect(entries.map(({ path, target }) => target ?? path).sort()).toEqual(["/", "/a", "/out"]);
    expect((await ws.changes({ since: cursor })).changes).toEqual([]);
  }));
