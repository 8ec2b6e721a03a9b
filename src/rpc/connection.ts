import { messageOf, toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import { MiB } from "../fs/limits.ts";
import { collectBytes, streamOf } from "../fs/streams.ts";
import {
  type Answer,
  Broken,
  Bundler,
  bundlesOf,
  partsOf,
  type RequestControl,
  received,
  type Transport,
} from "./bundles.ts";
import { REMOTE_CALLS, type RemoteCall } from "./calls.ts";
import { jsonPart, type Message, messageOfFrames } from "./frames.ts";
import { SharedRequests } from "./shared-requests.ts";

const WAITS_MS = [0, 100, 500];
/** What one request has the server read or hash, which takes a few of the 30 s of CPU that it may use. */
const READ_BYTES = 512 * MiB;

export type Outcome<T> = { value: T } | { error: WorkspaceError };

async function decode(answer: Answer, call: RemoteCall): Promise<unknown> {
  const parts = partsOf(answer);
  async function* content() {
    try {
      yield* parts.part();
    } catch (error) {
      throw toWorkspaceError(error, "");
    } finally {
      parts.close();
    }
  }
  let isStreaming = false;
  try {
    const { value, hasBytes }: Record<string, unknown> = Object(await parts.json(true));
    isStreaming = call === "readFileStream" && hasBytes === true;
    if (isStreaming) return streamOf(content(), () => parts.close());
    return hasBytes ? await collectBytes(parts.part(), "") : value;
  } finally {
    if (!isStreaming) parts.close();
  }
}

/** Whether the request as a whole failed, and not one file in it. An error that came in an answer has no cause. */
export function isRequestFailure(error: WorkspaceError): boolean {
  return error.cause !== undefined && error.code !== "EFBIG";
}

/** How a broken connection is reported. */
export function unreachable(error: unknown, mayRepeat: boolean): WorkspaceError {
  const hint = mayRepeat ? "Try again." : "The change may have been made. Look before repeating it, or use ifVersion.";
  const reason = `cannot reach the workspace (${messageOf(error)})`;
  return new WorkspaceError("EIO", "", { reason, hint, cause: Object(error).cause });
}

/** Takes calls to the far end. A read is tried again if the connection breaks. A write is not: it may have been made. */
export class Connection {
  readonly #transport: Transport;
  readonly #control: RequestControl;
  readonly #bundler = new Bundler((request) => this.#send(request));
  readonly #shared: SharedRequests | undefined;

  constructor(
    transport: Transport,
    { sharesRequests, ...control }: RequestControl & { sharesRequests?: boolean } = {},
  ) {
    this.#transport = transport;
    this.#control = control;
    this.#shared = sharesRequests ? new SharedRequests(this.#bundler) : undefined;
  }

  /** The same far end, for calls that are all made for one caller, and so may share requests. */
  forOneCaller(control: RequestControl): Connection {
    return new Connection(this.#transport, { ...control, sharesRequests: true });
  }

  async call<T>(call: RemoteCall, mayShare: boolean, frames: () => AsyncIterable<Uint8Array>): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        const request = messageOfFrames(frames());
        const small = request.then((message) => (message instanceof Uint8Array ? message : undefined));
        const shared = mayShare ? await this.#shared?.send(small) : undefined;
        return (await decode(shared ?? received(this.#send(await request)), call)) as T;
      } catch (error) {
        await this.#beforeRetry(call, error, attempt);
      }
    }
  }

  /** After a break, it goes on from the first read whose outcome it has not given. */
  async *readEach<T>(call: RemoteCall, reads: { header: object; size: number }[]): AsyncGenerator<Outcome<T>> {
    for (const bundle of bundlesOf(reads, ({ size }) => size, READ_BYTES)) {
      const requests: Uint8Array[] = [];
      for (const { header } of bundle) requests.push(await collectBytes(jsonPart(header), ""));
      for (let attempt = 0; requests.length > 0; attempt++) {
        try {
          for await (const answer of this.#bundler.answers([...requests])) {
            const outcome = await outcomeOf(decode(answer, call) as Promise<T>);
            requests.shift();
            attempt = 0;
            yield outcome;
          }
        } catch (error) {
          await this.#beforeRetry(call, error, attempt);
        }
      }
    }
  }

  async #send(request: Message): Promise<Message> {
    this.#control.signal?.throwIfAborted();
    return this.#transport(request, this.#control);
  }

  /** Throws unless the call should be made again. */
  async #beforeRetry(call: RemoteCall, error: unknown, attempt: number): Promise<void> {
    this.#control.signal?.throwIfAborted();
    if (!(error instanceof Broken)) throw error;
    const isRead = REMOTE_CALLS[call] === "read";
    const wait = isRead && !Object(error.cause).overloaded ? WAITS_MS[attempt] : undefined;
    if (wait === undefined) throw unreachable(error, isRead);
    await new Promise((resume) => setTimeout(resume, wait));
  }
}

async function outcomeOf<T>(value: Promise<T>): Promise<Outcome<T>> {
  try {
    return { value: await value };
  } catch (error) {
    if (error instanceof WorkspaceError && !isRequestFailure(error)) return { error };
    throw error;
  }
}
