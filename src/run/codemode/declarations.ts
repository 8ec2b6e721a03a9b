import { z } from "zod";
import { type Call, options } from "./call.ts";
import { SEARCH_SHAPE } from "./search-calls.ts";

type Schema = z.core.JSONSchema.JSONSchema;

const RESULT_TYPES = `type EntryType = "file" | "directory" | "symlink";
type Stat = { type: EntryType; size: number; mtime: string; mode: number };
type TreeNode = { path: string; name: string; type: EntryType; size: number; children?: TreeNode[] };
type Match = { line: number; column: number; match: string; lineText: string; beforeLines?: string[]; afterLines?: string[] };
type Edited = { path: string; changed: boolean; content: string; diff: string };
type Plan = { edits: Edited[]; totalChanged: number; totalInstructions: number };
type Applied = { dryRun: boolean; edits: Edited[]; totalChanged: number };
type ArchiveEntry = { path: string; type: EntryType | "hardlink"; size: number };`;

export function jsonSchemaOf(schema: z.ZodType): Schema {
  return z.toJSONSchema(schema, { unrepresentable: "any", io: "input", target: "draft-7" });
}

function fieldsOf({ properties = {}, required = [] }: Schema): string[] {
  return Object.entries(properties).map(
    ([name, schema]) => `${name}${required.includes(name) ? "" : "?"}: ${typeOf(schema as Schema)}`,
  );
}

/** A schema's `title` stands for it. */
function typeOf(schema: Schema): string {
  const choices = schema.anyOf ?? schema.oneOf;
  if (schema.title) return schema.title;
  if (choices) return choices.map(typeOf).join(" | ");
  if (schema.enum ?? schema.const)
    return (schema.enum ?? [schema.const]).map((value) => JSON.stringify(value)).join(" | ");
  if (schema.type === "array") return `Array<${typeOf(schema.items as Schema)}>`;
  if (schema.type === "object") return `{ ${fieldsOf(schema).join("; ")} }`;
  return schema.type === "integer" ? "number" : String(schema.type ?? "unknown");
}

/** With `named`, each call is shown taking one object, which is all that a connector can be passed. */
export function declarationsOf(calls: Record<string, Call>, named = false): string {
  const methods = Object.entries(calls).map(([name, { about, params, returns }]) => {
    const fields = fieldsOf(jsonSchemaOf(z.object(params)));
    const list = named && fields.length > 0 ? `args: { ${fields.join("; ")} }` : fields.join(", ");
    // A glob in a description would end a block comment.
    return `  // ${about}\n  ${name}(${list}): Promise<${returns}>;\n`;
  });
  const search = `type SearchOptions = ${typeOf(jsonSchemaOf(options(SEARCH_SHAPE)))};`;
  return `${RESULT_TYPES}\n${search}\n\ndeclare const state: {\n${methods.join("")}};`;
}
