import { errorFromJson, invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import { chunksOf, streamOf } from "../../fs/streams.ts";
import type { RequestControl } from "../../rpc/bundles.ts";
import type { Message } from "../../rpc/frames.ts";
import { fetchWithProgress } from "./xhr.ts";

type HeaderValues = Record<string, string> | Headers;

export interface ClientOptions {
  /** The routes' base path, as a URL. In a browser it may be relative. */
  url: string | URL;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** A function is asked before each request, for a token that expires. */
  headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>);
  /**
   * Whether small calls that are made together may share a request. They do by default, but outside a browser not if
   * `fetch` is given or `headers` is a function.
   */
  shareRequests?: boolean;
}

/** Browsers send a stream only over HTTP/2, and not all of them; they keep a large Blob on disk. */
const IS_BROWSER = typeof navigator !== "undefined" && navigator.userAgent.startsWith("Mozilla");

/** On a server, either function may sign a request as whoever made the call, and a shared request has only one signer. */
export function sharesRequests({ shareRequests, fetch, headers }: ClientOptions): boolean {
  return shareRequests ?? (IS_BROWSER || (!fetch && typeof headers !== "function"));
}

async function failureOf(response: Response): Promise<Error> {
  const body: unknown = await response.json().catch(() => undefined);
  if (typeof Object(body).error?.code === "string") return errorFromJson(Object(body).error);
  const { status } = response;
  const reason = `the server answered ${status}`;
  // A plain `Error` counts as a broken connection, after which a read is tried again.
  if (status >= 500 || status === 408 || status === 429) return new Error(reason);
  if (status === 413) return new WorkspaceError("EFBIG", "", { reason });
  if (status === 401 || status === 403) return new WorkspaceError("EACCES", "", { reason, hint: "Check the token." });
  return invalid(reason, "", "Check the URL.");
}

/** Having a cause tells a refusal of the whole request from that of one file. */
async function refusalOf(response: Response): Promise<Error> {
  const failure = await failureOf(response);
  failure.cause = new Error(`HTTP status ${response.status}`);
  return failure;
}

/** Cancels by itself, since a `fetch` that was passed in may replace the signal. */
async function* counted(body: Message, { signal, onSent }: RequestControl): AsyncGenerator<Uint8Array> {
  let sent = 0;
  for await (const chunk of chunksOf(body)) {
    signal?.throwIfAborted();
    sent += chunk.length;
    yield chunk;
    onSent?.(sent);
  }
}

async function sendable(body: Message | string | undefined, { signal, onSent }: RequestControl) {
  if (!(body instanceof ReadableStream)) return body;
  if (IS_BROWSER) return new Response(body.pipeThrough(new TransformStream(), { signal })).blob();
  return onSent ? streamOf(counted(body, { signal, onSent })) : body;
}

/** One request to the routes. Rejects with a `WorkspaceError` for a refusal, and a plain `Error` if the connection broke. */
export async function send(
  options: ClientOptions,
  method: string,
  route: string,
  body?: Message | string,
  control: RequestControl = {},
): Promise<Response> {
  const { signal, onSent } = control;
  const headers = new Headers(typeof options.headers === "function" ? await options.headers() : options.headers);
  const init = { method, headers, body: await sendable(body, control), duplex: "half", ...(signal && { signal }) };
  // Called bare, because a browser's own `fetch` refuses any other `this`.
  const request = options.fetch ?? (onSent && fetchWithProgress(onSent)) ?? fetch;
  const response = await request(`${String(options.url).replace(/\/+$/, "")}/${route}`, init).catch((cause) => {
    throw new Error(messageOf(cause?.cause ?? cause), { cause });
  });
  if (!response.ok) throw await refusalOf(response);
  if (response.headers.get("content-type")?.startsWith("text/html")) {
    await response.body?.cancel();
    throw invalid("the server answered with a web page", "", "Check the URL, and that no sign-in page is in the way.");
  }
  return response;
}
