import { LIMITS, tooLarge } from "../../../../fs/limits.ts";

export interface Source {
  name: string;
  text: string;
}

/** The lines of some files, as one stream. */
export class Input {
  number = 0;
  name = "";
  /** Whether the line that was read last had a terminator. */
  isTerminated = true;
  readonly #sources: Source[];
  readonly #terminator: string;
  #at = 0;

  constructor(sources: Source[], terminator: string) {
    this.#sources = sources.filter(({ text }) => text !== "");
    this.#terminator = terminator;
  }

  get isLast(): boolean {
    return this.#sources.length === 0;
  }

  next(): string {
    const { name = "", text = "" } = this.#sources[0] ?? {};
    const end = text.indexOf(this.#terminator, this.#at);
    const line = text.slice(this.#at, end < 0 ? undefined : end);
    [this.name, this.isTerminated, this.#at] = [name, end >= 0, end + 1];
    this.number++;
    if (end < 0 || this.#at === text.length) {
      this.#sources.shift();
      this.#at = 0;
    }
    return line;
  }
}

const PIECES_A_CHUNK = 4096;

/** A last line that had no terminator is written without one, unless more follows. */
export class Output {
  readonly #terminator: string;
  readonly #chunks: string[] = [];
  readonly #pieces: string[] = [];
  #length = 0;
  #owesTerminator = false;

  constructor(terminator: string) {
    this.#terminator = terminator;
  }

  write(text: string): void {
    this.#length += text.length;
    if (this.#length > 2 * LIMITS.shellBytes) throw tooLarge("", "a command's output", 2 * LIMITS.shellBytes, "bytes");
    this.#pieces.push(this.#owesTerminator ? this.#terminator + text : text);
    // Joined as they come, since millions of small strings would not fit in memory.
    if (this.#pieces.length === PIECES_A_CHUNK) this.#chunks.push(this.#pieces.splice(0).join(""));
    this.#owesTerminator = false;
  }

  line(text: string, isTerminated: boolean): void {
    this.write(isTerminated ? text + this.#terminator : text);
    this.#owesTerminator = !isTerminated;
  }

  get text(): string {
    return [...this.#chunks, ...this.#pieces].join("");
  }
}
