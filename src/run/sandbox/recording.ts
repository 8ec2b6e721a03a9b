import { basename } from "../../fs/paths.ts";

const STREAMS = ["out", "err"];

/**
 * A provider gives no output for a command that it stops, so the output is gathered in a folder of the sandbox first. It
 * goes there through named pipes, because `> /dev/stderr` would empty a file. A program that the command leaves running
 * keeps those pipes open, so a mark in each says where the command ended.
 */
export class Recording {
  readonly #folder: string;
  readonly #id: string;
  /** No script spells this out, so a command that lists the processes cannot print it. */
  readonly #mark: string;
  /** Prints what has been gathered, and a little more than is kept, so that a cut is noticed. */
  readonly replay: string;

  constructor(folder: string, maxBytes: number) {
    this.#folder = folder;
    this.#id = basename(folder);
    this.#mark = `${this.#id}:end`;
    const bytes = maxBytes + this.#mark.length + 1;
    const start = (name: string) => `test -e ${folder}/${name} && head -c ${bytes} ${folder}/${name}`;
    this.replay = `${start("out")}; ${start("err")} >&2; rm -rf ${folder}`;
  }

  /** A script with the output and status of `command`. Where no pipe can be made, it runs unrecorded. */
  around(command: string): string {
    const file = (name: string) => `${this.#folder}/${name}`;
    const pipe = (name: string) => `${file(name)}.pipe`;
    const printMark = `printf %s:end ${this.#id}`;
    const gather = (name: string) => `(cat ${pipe(name)} > ${file(name)}; rm -f ${pipe(name)}) > /dev/null 2>&1 &`;
    const awaitMark = (name: string) =>
      `while test -e ${pipe(name)} && ! grep -q '${this.#id}[:]end' ${file(name)}; do sleep 0.01; done 2> /dev/null`;
    const steps = [
      `${STREAMS.map(gather).join(" ")} (run; code=$?; ${printMark}; ${printMark} >&2; exit $code) > ${pipe("out")} 2> ${pipe("err")}`,
      "code=$?",
      ...STREAMS.map(awaitMark),
    ];
    const makePipes = `{ mkdir -p ${this.#folder} && mkfifo ${STREAMS.map(pipe).join(" ")}; } 2> /dev/null`;
    const either = `if ${makePipes}; then ${steps.join("; ")}; else run; code=$?; fi`;
    return `(run() { ${command}; }; ${either}; ${this.replay}; exit $code)`;
  }

  /** What the command printed, out of one stream of the script or of `replay`. */
  untilEnd(output: string): string {
    return output.split(this.#mark, 1)[0] ?? "";
  }
}
