import { RpcTarget } from "cloudflare:workers";
import { errorFromJson } from "../fs/errors.ts";
import { chunksOf } from "../fs/streams.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import type { Transport } from "./bundles.ts";
import { Connection } from "./connection.ts";
import type { ServeOptions } from "./forks.ts";
import type { Message } from "./frames.ts";
import { RemoteFs } from "./remote-fs.ts";
import { answerCall } from "./server.ts";

export type { RemoteFs };

/** Has one method, and keeps its filesystem private, so nothing else of the owner can be reached through it. */
class ExposedFs extends RpcTarget {
  readonly #fs: WorkspaceFs;
  readonly #options: ServeOptions;

  /** @internal */
  constructor(fs: WorkspaceFs, options: ServeOptions) {
    super();
    this.#fs = fs;
    this.#options = options;
  }

  answer(request: Message): Promise<Message> {
    return answerCall(this.#fs, chunksOf(request), this.#options);
  }
}

export type { ExposedFs };

/**
 * Lets another Worker or Durable Object use `fs`. Return it from a method of the owner.
 *
 * @example
 * files(actor: string) {
 *   return expose(this.workspace.view({ root: "/shared", actor }));
 * }
 */
export function expose(fs: WorkspaceFs, options?: ServeOptions): ExposedFs {
  return new ExposedFs(fs, { forks: options?.forks });
}

/** A stub of what `expose` gave. Its parameter is loose because RPC's types rewrite it. */
interface Stub {
  answer(request: never): unknown;
}

/**
 * A `WorkspaceFs` over RPC. `open` runs for each call, in the same round trip, so no stub is held: the owner can
 * hibernate, and a restart breaks nothing. Get the owner's stub inside it, since one that has thrown stays broken.
 *
 * @example
 * const shared = connect(() => env.TEAM.getByName("design").files("reviewer"));
 */
export function connect(open: () => Stub | Promise<Stub>): RemoteFs {
  const transport: Transport = async (request) => {
    let fresh: unknown;
    try {
      const opened = open();
      // An RPC promise is no `Promise`, and takes calls before it has resolved.
      const stub = opened instanceof Promise ? await opened : opened;
      if ("then" in opened) {
        fresh = stub;
        // If it fails, so does the call on it, and that is the failure to report.
        Promise.resolve(opened).catch(() => {});
      }
      return (await stub.answer(request as never)) as Message;
    } catch (error) {
      // The owner's own refusal, as opposed to a broken connection.
      throw error instanceof Error && "reason" in error && "code" in error ? errorFromJson(error) : error;
    } finally {
      (fresh as Partial<Disposable> | undefined)?.[Symbol.dispose]?.();
    }
  };
  return new RemoteFs(new Connection(transport));
}
