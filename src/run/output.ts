export type OutputListener = (chunk: { stream: "stdout" | "stderr"; text: string }) => unknown;

const encoder = new TextEncoder();

/** The longest start of `text` that takes no more than `maxBytes` of UTF-8, never cut inside a character. */
export function fitBytes(text: string, maxBytes: number): { text: string; bytes: number } {
  const { read, written } = encoder.encodeInto(text, new Uint8Array(Math.min(maxBytes, 3 * text.length)));
  return { text: text.slice(0, read), bytes: written };
}

/** Calls a listener without waiting for it. Its failure is not the program's. */
export function notify<News>(listener: ((news: News) => unknown) | undefined, news: News): void {
  (async () => listener?.(news))().catch(() => {});
}

/** A program's two streams, under one cap. */
export class Output {
  readonly #kept = { stdout: "", stderr: "", truncated: false };
  #room: number;
  #listener: OutputListener | undefined;

  constructor(maxBytes: number, listener: OutputListener | undefined) {
    this.#room = maxBytes;
    this.#listener = listener;
  }

  write(stream: "stdout" | "stderr", whole: string): void {
    const text = this.take(whole.toWellFormed());
    if (text === "") return;
    this.#kept[stream] += text;
    notify(this.#listener, { stream, text });
  }

  /** As much of `whole` as there is room for, counted against the cap. */
  take(whole: string): string {
    const { text, bytes } = fitBytes(whole, this.#room);
    this.#room = text.length < whole.length ? 0 : this.#room - bytes;
    this.#kept.truncated ||= text.length < whole.length;
    return text;
  }

  close(): { stdout: string; stderr: string; truncated: boolean } {
    this.#listener = undefined;
    return { ...this.#kept };
  }
}

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;
