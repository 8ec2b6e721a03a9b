import { invalid } from "../../fs/errors.ts";

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 15_000;
/** A socket that closes sooner counts as a failure, so a server that accepts and then hangs up is not hammered. */
const STABLE_MS = 5000;
const CONNECT_TIMEOUT_MS = 20_000;

/** An `http` or `ws` URL, which in a browser may be relative. A function is asked before each attempt. */
export type SocketAddress = string | URL | (() => string | URL | Promise<string | URL>);

export function isAddress(value: unknown): value is SocketAddress {
  return typeof value === "string" || typeof value === "function" || value instanceof URL;
}

function socketUrl(address: string | URL): string {
  const page: string | undefined = Reflect.get(globalThis, "location")?.href;
  try {
    const url = new URL(address, page).href.replace(/^http/, "ws");
    if (/^wss?:/.test(url)) return url;
  } catch {
    // Reported below.
  }
  throw invalid("socket must be a ws, wss, http or https URL", "", "Only in a browser may it be relative.");
}

/** Keeps a WebSocket open, waiting longer after each failure. Returns the function that closes it for good. */
export function keepConnected(
  address: SocketAddress,
  onState: (isOpen: boolean) => void,
  onMessage: (data: unknown) => void,
): () => void {
  if (typeof WebSocket === "undefined")
    throw invalid("this runtime has no WebSocket", "", "Use Node 22 or later, or pass a socket of your own.");
  const nextUrl = typeof address === "function" ? address : () => address;
  if (typeof address !== "function") socketUrl(address);
  let failures = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let endAttempt: (() => void) | undefined;

  function after(ms: number, action: () => void): void {
    clearTimeout(timer);
    timer = setTimeout(action, ms);
  }

  async function connect(): Promise<void> {
    let socket: WebSocket | undefined;
    let isOpen = false;
    let isOver = false;
    const end = () => {
      isOver = true;
      socket?.close();
    };
    const retry = () => {
      if (isOver) return;
      end();
      // A deploy drops every socket at once, and they should not all come back at once.
      const jitter = 0.5 + Math.random() / 2;
      after(jitter * Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** failures++), connect);
      if (isOpen) onState(false);
    };
    endAttempt = end;
    after(CONNECT_TIMEOUT_MS, retry);
    try {
      const url = socketUrl(await nextUrl());
      if (isOver) return;
      socket = new WebSocket(url);
    } catch {
      // Such as a token that cannot be fetched while the network is down.
      return retry();
    }
    socket.addEventListener("open", () => {
      if (isOver) return;
      isOpen = true;
      after(STABLE_MS, () => {
        failures = 0;
      });
      onState(true);
    });
    socket.addEventListener("message", (event) => onMessage(event.data));
    socket.addEventListener("close", retry);
    socket.addEventListener("error", retry);
  }

  connect();
  return () => {
    clearTimeout(timer);
    endAttempt?.();
  };
}
