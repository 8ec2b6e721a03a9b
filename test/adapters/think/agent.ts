import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { Workspace as Computer } from "@cloudflare/computer";
import { ShellWorker, WorkerShellBackend } from "@cloudflare/computer/backends/worker-shell";
import { Think } from "@cloudflare/think";
import { simulateStreamingMiddleware, wrapLanguageModel } from "ai6";
import { scriptedModel } from "../../support/scripted-model.ts";
import { withWorkspace } from "../../support/workspace.ts";

/** A computer workspace with that package's own shell, which runs here and not in a Worker of its own. */
export function computerWithShell(state) {
  const HOST = { getWorkspace: async () => computer.stub() };
  const source = { type: "external-runtime", connect: () => new ShellWorker(state, { HOST }) };
  const computer = new Computer({ storage: state.storage, backends: [new WorkerShellBackend({ id: "bash", source })] });
  return computer;
}

const agents = new Map();

/** As `withWorkspace`, in an object that hands its alarms to the agent that lives in it. */
export async function inObject(body) {
  const name = crypto.randomUUID();
  await runInDurableObject(env.OBJECT.getByName(name), (object) => {
    object.alarm = () => agents.get(name)?.alarm();
  });
  try {
    return await withWorkspace({ name }, body);
  } finally {
    agents.delete(name);
    await runInDurableObject(env.OBJECT.getByName(name), (_, state) => state.storage.deleteAlarm());
  }
}

export function start(Agent, state) {
  agents.set(state.id.name, new Agent(state, env));
  return agents.get(state.id.name);
}

/** A real Think agent on `workspace`. */
export const thinkOn = (state, workspace, more = {}) => Object.assign(start(Think, state), { workspace }, more);

/** Runs one turn, in which the model makes these `[tool, input]` calls in order. Gives what it was told of each. */
export async function turn(agent, calls, input = "Please") {
  const model = scriptedModel(...calls.map((call) => [call]));
  agent.getModel = () => wrapLanguageModel({ model, middleware: simulateStreamingMiddleware() });
  agent.maxSteps = calls.length + 1;
  await agent.runTurn({ input });
  return model.doGenerateCalls.slice(1).map(({ prompt }) => prompt.at(-1).content[0].output);
}
