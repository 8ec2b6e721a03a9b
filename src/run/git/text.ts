// File contents, names and messages are text here, in which a byte that is not UTF-8 is kept as an escape.
export { decodeLossless, encodeLossless } from "../bash/bytes/lossless-text.ts";
export { counted } from "../output.ts";

export const lines = (items: readonly string[]) => items.map((item) => `${item}\n`).join("");
export const short = (oid = "0000000") => oid.slice(0, 7);

/** The lines of a text, without their line feeds. */
export const linesOf = (text = "") => (text ? text.replace(/\n$/, "").split("\n") : []);
