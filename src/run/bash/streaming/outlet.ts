import { literal, type Step } from "../syntax/tree.ts";

export type Stream = "stdout" | "stderr";
export type Streams = Record<Stream, string>;
/** Where each stream of a command goes. One that is left out goes to a file, or nowhere. */
type Route = Partial<Record<Stream, Stream>>;

export const STREAMS = ["stdout", "stderr"] as const;
const DESCRIPTORS: Record<string, Stream | undefined> = { 1: "stdout", 2: "stderr" };

/** Any redirect that is not plainly `2>&1` or `>&2` counts as leading away, so that nothing is shown by mistake. */
function routeOf(redirections: Step["redirections"]): Route {
  let route: Route = { stdout: "stdout", stderr: "stderr" };
  for (const { fd, operator, target } of redirections) {
    const from = DESCRIPTORS[fd ?? (operator.startsWith("<") ? 0 : 1)];
    const to = operator === ">&" && /^[12]$/.test(literal(target) ?? "") && DESCRIPTORS[literal(target) ?? ""];
    if (operator.startsWith("&") || (operator === ">&" && !to && fd === null)) route = {};
    else if (from) route[from] = to ? route[to] : undefined;
  }
  return route;
}

/** What is left of `text` when `pieces` are taken out in their order. just-bash drops some output after an error. */
function without(text: string, pieces: string[]): string {
  let [rest, at] = ["", 0];
  for (const piece of pieces) {
    const found = text.indexOf(piece, at);
    if (found < 0) continue;
    rest += text.slice(at, found);
    at = found + piece.length;
  }
  return rest + text.slice(at);
}

interface Sink {
  /** Sends text on its way to the caller. */
  show(stream: Stream, text: string): void;
  /** Says that this text, as it will stand in the enclosing command's output, has been sent. */
  markShown(stream: Stream, text: string): void;
}

/**
 * The way out for one running command. just-bash gives a command's output when it ends, with that of the commands inside
 * it. Those have been shown by then, so an outlet remembers them and shows only the rest.
 */
export class Outlet implements Sink {
  readonly #outer: Sink;
  readonly #route: Route;
  readonly #shown: Record<Stream, string[]> = { stdout: [], stderr: [] };

  constructor(outer: Sink, redirections: Step["redirections"] = []) {
    this.#outer = outer;
    this.#route = routeOf(redirections);
  }

  show(stream: Stream, text: string): void {
    const to = this.#route[stream];
    if (to && text) this.#outer.show(to, text);
  }

  markShown(stream: Stream, text: string): void {
    if (text) this.#shown[stream].push(text);
  }

  /** The command has ended, and this is all that it printed, after its redirects. */
  settle(output: Streams): void {
    for (const stream of STREAMS) {
      const rest = without(output[stream], this.#takeShown(stream));
      if (rest) this.#outer.show(stream, rest);
      this.#outer.markShown(stream, output[stream]);
    }
  }

  /** The command was stopped, and this is what it had printed, before its redirects. */
  showRest(output: Streams): void {
    for (const stream of STREAMS) this.show(stream, without(output[stream], this.#shown[stream].splice(0)));
  }

  /** The command was left by `exit`, `break` or the like. Its output will turn up in that of an enclosing command. */
  abandon(): void {
    for (const stream of STREAMS) for (const piece of this.#takeShown(stream)) this.#outer.markShown(stream, piece);
  }

  #takeShown(to: Stream): string[] {
    return STREAMS.flatMap((from) => (this.#route[from] === to ? this.#shown[from].splice(0) : []));
  }
}
