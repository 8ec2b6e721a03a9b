import { expect, test } from "vitest";
import { withWorkspace } from "../support/workspace.ts";

const R2 = { inlineThreshold: 1 };

test.each(["put", "get", "delete"])("R2's unspecified error in %s is retried", (method) =>
  withWorkspace(R2, async (ws, rig) => {
    await ws.writeFile("/f", "old");
    rig.meter.fail({ match: new RegExp(`^${method}$`), message: `${method}: Unspecified error (0)` });
    await ws.writeFile("/f", "new");
    expect(await ws.readFile("/f")).toBe("new");
    expect(rig.meter.failed).toHaveLength(1);
    expect(await rig.objects()).toHaveLength(1);
  }),
);

test("an error that will not pass is not retried, though its code ends in 0", () =>
  withWorkspace(R2, async (ws, rig) => {
    rig.meter.fail({ match: /^put$/, message: "put: The specified object name is not valid. (10020)" });
    await expect(ws.writeFile("/f", "new")).rejects.toMatchObject({ code: "EIO" });
  }));
