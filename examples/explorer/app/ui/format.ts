export function formatSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${" kMG"[power]}B`;
}

const dates = new Intl.DateTimeFormat(undefined, {
  month: "short",
  day: "numeric",
  hour: "numeric",
  minute: "2-digit",
});
export const formatTime = (time: number) => dates.format(time);

export const plural = (count: number, noun: string) => `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;

/** An error as a sentence: without its code, and with its hint if that is meant for people. */
export function explain(error: unknown): string {
  const { message, code, hint } = Object(error);
  const sentence = String(message).replace(/^E[A-Z]+: (.)/, (_, first) => first.toUpperCase());
  return code === "ENOTSUP" && hint ? `${sentence}. ${hint}` : sentence;
}

/** As people count: `2.txt` comes before `10.txt`, and case matters last. */
export const naturally = new Intl.Collator(undefined, { numeric: true }).compare;

/** The first few, as the end of a sentence. */
export const listed = (names: string[]) => names.slice(0, 3).join(", ") + (names.length > 3 ? ", …" : ".");
