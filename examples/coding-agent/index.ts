import { Agent, getAgentByName } from "agents";
import { generateText, type LanguageModel, type ModelMessage, stepCountIs } from "ai";
import { Workspace } from "durable-workspace";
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

export class CodingAgent extends Agent<Env> {
  workspace = new Workspace(this, { r2: this.env.FILES });
  readonly #files = createFileRoutes({ open: () => this.workspace });
  #isBusy = false;

  model(): LanguageModel {
    return createWorkersAI({ binding: this.env.AI })("@cf/openai/gpt-oss-120b");
  }

  /** Takes a snapshot, then lets the model work. A turn that fails half-way can be undone like any other. */
  async turn(prompt: string) {
    const { snapshots, state } = this.workspace;
    const earlier = await snapshots.list();
    const { name } = await snapshots.create(crypto.randomUUID());
    const said = await Promise.all(earlier.map((turn) => state.get<ModelMessage[]>(`turn:${turn.name}`)));
    const question: ModelMessage = { role: "user", content: prompt };

    const fs = this.workspace.view({ actor: "model" });
    const { text } = await generateText({
      model: this.model(),
      system: "You are a careful programmer. The project is in your workspace. Read a file before you change it.",
      messages: [...said.flatMap((messages) => messages ?? []), question],
      tools: createTools(fs, {
        session: { store: state, id: "chat" },
        script: isolateExecutor(fs, { loader: this.env.LOADER }),
      }),
      stopWhen: stepCountIs(25),
    });
    await state.set(`turn:${name}`, [question, { role: "assistant", content: text || "Done." }]);
    for (const old of earlier.slice(0, 1 - TURNS_KEPT)) await this.#forget(old.name);
    return { text, changes: await snapshots.diff(name) };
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
    if (route !== "POST /turn" && route !== "POST /undo")
      return (await this.#files(request)) ?? new Response("Not found", { status: 404 });
    if (this.#isBusy) return new Response("A turn is under way", { status: 409 });
    this.#isBusy = true;
    try {
      return Response.json(route === "POST /undo" ? await this.undo() : await this.turn(await request.text()));
    } finally {
      this.#isBusy = false;
    }
  }

  // An Agent would otherwise hand a file path like /sub/coding-agent/x to a sub-agent.
  override onBeforeSubAgent(request: Request) {
    return this.onRequest(request);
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
