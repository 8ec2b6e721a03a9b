import { Agent, getAgentByName } from "agents";
import { generateText, type LanguageModel, type ModelMessage, stepCountIs } from "ai";
import { Workspace, type WorkspaceFs } from "durable-workspace";
import { isolateExecutor } from "durable-workspace/codemode";
import { createFileRoutes, refuseCrossSite } from "durable-workspace/http";
import { createTools } from "durable-workspace/tools";
import { createWorkersAI } from "workers-ai-provider";

interface Env {
  CodingAgent: DurableObjectNamespace<CodingAgent>;
  FILES: R2Bucket;
  LOADER: WorkerLoader;
  AI: Ai;
  SECRET?: string;
}

const TURNS_KEPT = 20;
const MOST_AGENTS = 8;
const TASK_LENGTH = 4000;

export class CodingAgent extends Agent<Env> {
  workspace = new Workspace(this, { r2: this.env.FILES });
  readonly #files = createFileRoutes({ open: () => this.workspace, forks: true });
  #isBusy = false;

  model(): LanguageModel {
    return createWorkersAI({ binding: this.env.AI })("@cf/openai/gpt-oss-120b");
  }

  /** Lets the model work in the workspace itself. */
  turn(prompt: string) {
    return this.#undoable(prompt, (messages) => this.#ask(this.workspace.view({ actor: "model" }), messages, "chat"));
  }

  /** Gives each task to an agent with a fork of its own, all at once, and merges the forks in the order of the tasks. */
  parallel(tasks: string[]) {
    const { forks } = this.workspace;
    return this.#undoable(tasks.join("\n"), async () => {
      const finished = await Promise.all(tasks.map((task) => this.#workInFork(task)));
      const agents = [];
      for (const { fork, task, text, failed } of finished) {
        // A fork that failed or conflicts is kept, for a person to review.
        const { merged, conflicts } = await forks.merge(fork, { actor: fork, message: task, dryRun: failed });
        if (merged) await forks.delete(fork);
        agents.push({ fork, text, merged, conflicts });
      }
      const text = agents.map(({ fork, text, merged }) => `${fork} (${merged ? "merged" : "not merged"}): ${text}`);
      return { text: text.join("\n"), agents };
    });
  }

  /** Takes back the last turn: every file, and the model's memory of it. */
  async undo() {
    const { snapshots } = this.workspace;
    const last = (await snapshots.list()).at(-1);
    if (!last) return { undone: [] };
    const undone = await snapshots.diff(last.name);
    await snapshots.restore(last.name);
    await this.#forget(last.name);
    return { undone };
  }

  override async onRequest(request: Request) {
    const route = `${request.method} ${new URL(request.url).pathname}`;
    if (!["POST /turn", "POST /parallel", "POST /undo"].includes(route))
      return (await this.#files(request)) ?? new Response("Not found", { status: 404 });
    const body = await request.text();
    const tasks = body.split(/\r?\n/).filter((line) => line.trim());
    const areTasks =
      tasks.length > 0 && tasks.length <= MOST_AGENTS && tasks.every((task) => task.length <= TASK_LENGTH);
    if (route === "POST /parallel" && !areTasks)
      return new Response(`Send 1 to ${MOST_AGENTS} lines, each a task of up to ${TASK_LENGTH} characters`, {
        status: 400,
      });
    if (this.#isBusy) return new Response("A turn is under way", { status: 409 });
    this.#isBusy = true;
    try {
      if (route === "POST /undo") return Response.json(await this.undo());
      return Response.json(await (route === "POST /turn" ? this.turn(body) : this.parallel(tasks)));
    } finally {
      this.#isBusy = false;
    }
  }

  // An Agent would otherwise hand a file path like /sub/coding-agent/x to a sub-agent.
  override onBeforeSubAgent(request: Request) {
    return this.onRequest(request);
  }

  /** Takes a snapshot, then runs a turn. One that fails half-way can be undone like any other. */
  async #undoable<Answer extends { text: string }>(prompt: string, work: (chat: ModelMessage[]) => Promise<Answer>) {
    const { snapshots, state } = this.workspace;
    const earlier = await snapshots.list();
    const { name } = await snapshots.create(crypto.randomUUID());
    const said = await Promise.all(earlier.map((turn) => state.get<ModelMessage[]>(`turn:${turn.name}`)));
    const question: ModelMessage = { role: "user", content: prompt };

    const answer = await work([...said.flatMap((messages) => messages ?? []), question]);
    await state.set(`turn:${name}`, [question, { role: "assistant", content: answer.text || "Done." }]);
    for (const old of earlier.slice(0, 1 - TURNS_KEPT)) await this.#forget(old.name);
    return { ...answer, changes: await snapshots.diff(name) };
  }

  async #workInFork(task: string) {
    const fork = `agent-${crypto.randomUUID().slice(0, 8)}`;
    const fs = (await this.workspace.forks.create(fork)).view({ actor: fork });
    try {
      return { fork, task, failed: false, ...(await this.#ask(fs, [{ role: "user", content: task }])) };
    } catch (error) {
      return { fork, task, failed: true, text: String(error) };
    }
  }

  async #ask(fs: WorkspaceFs, messages: ModelMessage[], session?: string) {
    const { text } = await generateText({
      model: this.model(),
      system: "You are a careful programmer. The project is in your workspace. Read a file before you change it.",
      messages,
      tools: createTools(fs, {
        session: session ? { store: this.workspace.state, id: session } : undefined,
        script: isolateExecutor(fs, { loader: this.env.LOADER }),
      }),
      stopWhen: stepCountIs(25),
    });
    return { text };
  }

  async #forget(turn: string) {
    await this.workspace.snapshots.delete(turn);
    await this.workspace.state.delete(`turn:${turn}`);
  }
}

async function isAllowed(request: Request, secret: string | undefined): Promise<boolean> {
  const digest = (text: string) => crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  const [given, wanted] = await Promise.all([
    digest(request.headers.get("authorization") ?? ""),
    digest(`Bearer ${secret}`),
  ]);
  return Boolean(secret) && crypto.subtle.timingSafeEqual(given, wanted);
}

export default {
  async fetch(request, env) {
    if (!(await isAllowed(request, env.SECRET)))
      return new Response("Send the SECRET as a bearer token", { status: 401 });
    return refuseCrossSite(request) ?? (await getAgentByName(env.CodingAgent, "demo")).fetch(request);
  },
} satisfies ExportedHandler<Env>;
