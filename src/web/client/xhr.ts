/** What is used of `XMLHttpRequest`, which the types of Workers lack. */
interface Xhr {
  readonly upload: { onprogress: (event: { loaded: number }) => void };
  readonly status: number;
  readonly response: ArrayBuffer;
  responseType: string;
  onloadend: () => void;
  open(method: string, url: string): void;
  setRequestHeader(name: string, value: string): void;
  getResponseHeader(name: string): string | null;
  send(body: unknown): void;
  abort(): void;
}

type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** A `fetch` that tells how much of the body has gone out, as a browser's own cannot. Outside a browser there is none. */
export function fetchWithProgress(onSent: (bytes: number) => void): Fetch | undefined {
  const XmlHttpRequest: (new () => Xhr) | undefined = Reflect.get(globalThis, "XMLHttpRequest");
  if (!XmlHttpRequest) return undefined;
  return async (url, { method = "GET", headers, body, signal }) => {
    signal?.throwIfAborted();
    const request = new XmlHttpRequest();
    const abort = () => request.abort();
    request.open(method, url);
    request.responseType = "arraybuffer";
    for (const [name, value] of new Headers(headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded }) => onSent(loaded);
    signal?.addEventListener("abort", abort);
    await new Promise<void>((resolve) => {
      request.onloadend = resolve;
      request.send(body);
    });
    signal?.removeEventListener("abort", abort);
    if (request.status === 0) throw new Error("the connection failed");
    const type = request.getResponseHeader("content-type") ?? "";
    return new Response(request.response, { status: request.status, headers: { "content-type": type } });
  };
}
