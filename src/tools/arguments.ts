import { z } from "zod";

/** What other agents' tools, which models are trained on, call the same arguments. Keys are as `plain` gives them. */
const OTHER_NAMES: Record<string, string> = {
  filepath: "path",
  oldstring: "oldText",
  oldstr: "oldText",
  newstring: "newText",
  newstr: "newText",
  source: "src",
  destination: "dest",
};

const GLOB_LISTS = new Set(["include", "exclude"]);

const plain = (word: string) => word.toLowerCase().replace(/[\s_-]/g, "");

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** `value` as the type that `schema` asks for, if it can mean only one thing. Text is never changed. */
function mendedValue(schema: z.core.$ZodType, value: unknown): unknown {
  if (schema instanceof z.ZodOptional) {
    const inner = schema.unwrap();
    const isWordForNothing = !(inner instanceof z.ZodString) && /^(null|none|undefined)$/i.test(String(value));
    return value === null || value === "" || isWordForNothing ? undefined : mendedValue(inner, value);
  }
  if (typeof value !== "string") return value;
  if (schema instanceof z.ZodNumber) return /^\s*\d+(\.0)?\s*$/.test(value) ? Number(value) : value;
  if (schema instanceof z.ZodBoolean) return /^(true|false)$/.test(plain(value)) ? plain(value) === "true" : value;
  if (schema instanceof z.ZodEnum) return schema.options.find((each) => plain(`${each}`) === plain(value)) ?? value;
  if (schema instanceof z.ZodArray) return [parsed(value)].find(Array.isArray) ?? [value];
  return value;
}

/**
 * A tool's arguments as the model meant them: `"2"` for 2, `null` for nothing, `old_text` for `oldText`. Whatever could
 * mean two things is left as it is, for the schema to refuse.
 */
export function mended({ shape }: z.ZodObject, given: unknown): unknown {
  const input = (typeof given === "string" ? (parsed(given) ?? (given || undefined)) : given) ?? {};
  if (typeof input !== "object" || Array.isArray(input)) return input;
  const names = Object.keys(shape);
  const result = new Map<string, unknown>();
  // The right names first, so that another name for the same argument never takes its place.
  const entries = Object.entries(input).sort(([a], [b]) => Number(names.includes(b)) - Number(names.includes(a)));
  for (const [key, value] of entries) {
    const name = names.find((each) => plain(each) === plain(key) || each === OTHER_NAMES[plain(key)]);
    if (name && !result.has(name)) {
      const isGlobs = GLOB_LISTS.has(name) && Array.isArray(value) && value.every((each) => typeof each === "string");
      const meant = mendedValue(shape[name], isGlobs ? value.join(",") : value);
      if (meant !== undefined) result.set(name, meant);
    } else if (value !== null && value !== undefined) result.set(key, value);
  }
  return Object.fromEntries(result);
}

/** The JSON Schema of a tool's arguments. For OpenAI's strict mode, each is required, and `null` leaves one out. */
export function schemaOf(input: z.ZodObject, isStrict = false) {
  const { properties = {}, required = [] } = z.toJSONSchema(input, { target: "draft-7", io: "input" });
  if (!isStrict) return { properties, ...(required.length > 0 && { required }), additionalProperties: false };
  const nullable = (schema: z.core.JSONSchema.JSONSchema) => ({
    ...schema,
    type: [schema.type, "null"],
    ...(schema.enum && { enum: [...schema.enum, null] }),
  });
  const all = Object.entries(properties).map(([name, schema]) => [
    name,
    required.includes(name) || typeof schema === "boolean" ? schema : nullable(schema),
  ]);
  return { properties: Object.fromEntries(all), required: Object.keys(properties), additionalProperties: false };
}
