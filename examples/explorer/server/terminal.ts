import type { Workspace } from "durable-workspace";
import { bashExecutor } from "durable-workspace/bash";
import { gitCommand } from "durable-workspace/git";

export interface Command {
  /** Chosen by the page, so that it can stop the command while it waits for the result. */
  id: string;
  command: string;
  session: string;
  /** Without it, the command runs in the workspace. */
  fork?: string;
}

const STOP_KEPT_MS = 5000;

export class Terminal {
  readonly #running = new Map<string, AbortController>();

  constructor(private readonly workspace: Workspace) {}

  /** Answers with lines of JSON: the output as it comes, and then how the command ended. */
  async run({ id, command, session, fork }: Command): Promise<Response> {
    const { workspace } = this;
    const files = fork === undefined ? workspace : await workspace.forks.open(fork);
    const shell = bashExecutor(files.view({ actor: "terminal" }), {
      session: { store: workspace.state, id: session },
      customCommands: [gitCommand()],
    });
    const controller = this.#controller(id);
    const { readable, writable } = new TextEncoderStream();
    const writer = writable.getWriter();
    // A command whose page has gone is stopped.
    const send = (part: object) => writer.write(`${JSON.stringify(part)}\n`).catch(() => controller.abort());

    async function execute() {
      const { exitCode, timedOut, truncated } = await shell.executeCommand(command, {
        signal: controller.signal,
        onOutput: ({ stream, text }) => void send({ [stream]: text }),
      });
      return { exitCode, timedOut, truncated, cwd: (await shell.executeCommand("pwd")).stdout.trim() || "/" };
    }
    execute()
      .then(send, (error) => send({ stderr: error.message }))
      .then(() => writer.close().catch(() => {}))
      .finally(() => this.#running.delete(id));
    return new Response(readable, {
      headers: { "content-type": "application/x-ndjson", "cache-control": "no-transform" },
    });
  }

  /** The request to stop may overtake the command's own, so it is kept for a moment. */
  stop(id: string): void {
    this.#controller(id).abort();
    setTimeout(() => this.#running.delete(id), STOP_KEPT_MS);
  }

  #controller(id: string): AbortController {
    const controller = this.#running.get(id) ?? new AbortController();
    this.#running.set(id, controller);
    return controller;
  }
}
