import { z } from "zod";
import type { Documents } from "../formats/documents/types.ts";
import type { AnyValue, WorkspaceFs } from "../fs/types.ts";
import { fitBytes } from "../run/output.ts";
import type { Memory } from "./memory.ts";

export interface Context {
  readonly fs: WorkspaceFs;
  readonly memory: Memory;
  /** The moment at which the model made this call, by the memory's own count. */
  readonly issued: number;
  readonly maxBytes: number;
  readonly documents?: Documents | undefined;
  readonly signal: AbortSignal | undefined;
}

export interface Outcome {
  data: Record<string, AnyValue>;
  message: string;
}

export type ToolResult =
  | ({ success: true } & Outcome)
  | { success: false; error: { code: string; message: string; details: Record<string, AnyValue>; hint: string } };

/** A tool, apart from the protocol that offers it. */
export interface Tool {
  /** `adds` never loses what was there; `changes` may. */
  readonly effect: "reads" | "adds" | "changes";
  readonly description: string;
  readonly input: z.ZodObject;
  run(context: Context, input: never): Promise<Outcome>;
}

export function defineTool<Shape extends z.ZodRawShape>(
  effect: Tool["effect"],
  description: string,
  shape: Shape,
  run: (context: Context, input: z.output<z.ZodObject<Shape>>) => Promise<Outcome>,
): Tool {
  // Strict, because a misspelt `content` or `append` that was dropped would turn the call into one that loses text.
  return { effect, description, input: z.strictObject(shape), run };
}

export const text = z.string();
export const flag = z.boolean().optional();
/** `int()` would put the largest safe integer into every definition. */
export const whole = z.number().min(0).refine(Number.isSafeInteger, "must be a whole number").optional();

export function plural(count: number, noun: string): string {
  return `${count} ${count === 1 ? noun : noun.replace(/y$/, "ie").replace(/ch$/, "che").concat("s")}`;
}

/** A message from the sentences that apply. */
export function sentences(...all: (string | false | undefined)[]): string {
  return all.filter(Boolean).join(" ");
}

/** The first items that fit the output. */
export function fitting<T>(items: readonly T[], maxBytes: number): { items: T[]; truncated: boolean } {
  let room = maxBytes;
  const end = items.findIndex((item) => {
    const json = `${JSON.stringify(item)},`;
    const { text, bytes } = fitBytes(json, room);
    room -= bytes;
    return text.length < json.length;
  });
  return { items: end < 0 ? [...items] : items.slice(0, end), truncated: end >= 0 };
}
