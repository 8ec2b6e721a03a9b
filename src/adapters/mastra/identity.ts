export const PROVIDER = "durable-workspace";

/** Not from `crypto`, which a Worker may not use while its module loads. */
export function newId(kind: "filesystem" | "sandbox"): string {
  return `${PROVIDER}-${kind}-${Math.random().toString(36).slice(2)}`;
}
