import { env } from "cloudflare:workers";
import { CodemodeConnector, createCodemodeRuntime, DynamicWorkerExecutor } from "@cloudflare/codemode";
import { expect, it } from "vitest";
import { stateConnector } from "../../../src/run/codemode/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

class Reviewer extends CodemodeConnector {
  name() {
    return "reviewer";
  }

  tools() {
    return { confirm: { description: "Asks the user.", requiresApproval: true, execute: () => true } };
  }
}

/** Runs `code` in the real runtime up to its pause, then `meanwhile`, and then approves. */
async function approved(ws, ctx, code, meanwhile = () => {}) {
  const runtime = createCodemodeRuntime({
    ctx,
    executor: new DynamicWorkerExecutor({ loader: env.LOADER }),
    connectors: [stateConnector(ctx, ws), new Reviewer(ctx, {})],
  });
  const { status, executionId } = await runtime.tool().execute({ code }, {});
  expect(status).toBe("paused");
  await meanwhile();
  return runtime.approve({ executionId });
}

const PLAN = `async () => {
  if (!(await state.exists({ path: "/log" }))) await state.writeFile({ path: "/log", content: "" });
  const plan = await state.planEdits({ instructions: [{ kind: "replace", path: "/a", search: "1", replacement: "2" }] });
  await reviewer.confirm({ diff: plan.edits[0].diff });
  return state.applyEditPlan({ plan });
}`;

it("applies the plan that was approved", () =>
  withWorkspace(async (ws, { state }) => {
    await ws.writeFile("/a", "1");
    expect(await approved(ws, state, PLAN)).toMatchObject({ status: "completed" });
    expect(await ws.readFile("/a")).toBe("2");
  }));

it("gives ESTALE if the file changed while the plan waited", () =>
  withWorkspace(async (ws, { state }) => {
    await ws.writeFile("/a", "1");
    const { error } = await approved(ws, state, PLAN, () => ws.writeFile("/a", "1 and 11"));
    expect([error, await ws.readFile("/a")]).toEqual([expect.stringContaining("ESTALE"), "1 and 11"]);
  }));
