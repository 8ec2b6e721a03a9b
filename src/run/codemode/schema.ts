// Not zod, because `/shell` offers these calls and their declarations, and must load with no peer installed.

/** What an argument may be: how it is checked, and how it is shown to a model. */
export interface Schema<T = unknown> {
  /** As TypeScript. */
  readonly type: string;
  /** As JSON Schema. */
  readonly json: object;
  readonly isOptional?: boolean;
  /** The value without its unknown fields. It is a `T` only if nothing was added to `problems`. */
  parse(value: unknown, at: string, problems: string[]): T;
}

export type Shape = Record<string, Schema>;
export type Parsed<S> = S extends Schema<infer T> ? T : never;
type OptionalKey<S extends Shape> = { [Key in keyof S]: S[Key] extends { isOptional: true } ? Key : never }[keyof S];
export type Fields<S extends Shape> = { [Key in Exclude<keyof S, OptionalKey<S>>]: Parsed<S[Key]> } & {
  [Key in OptionalKey<S>]?: Parsed<S[Key]>;
};

const isRecord = (value: unknown) => typeof value === "object" && value !== null && !Array.isArray(value);

function plain<T>(type: string, json: object, fits: (value: unknown) => boolean, expected = type): Schema<T> {
  return {
    type,
    json,
    parse(value, at, problems) {
      if (!fits(value)) problems.push(`${at}: expected ${expected}`);
      return value as T;
    },
  };
}

export const text = plain<string>("string", { type: "string" }, (value) => typeof value === "string", "a string");
export const flag = plain<boolean>("boolean", { type: "boolean" }, (value) => typeof value === "boolean", "a boolean");
export const bytes = plain<Uint8Array>("Uint8Array", { title: "Uint8Array" }, (value) => value instanceof Uint8Array);
export const anything = plain<unknown>("unknown", {}, (value) => value !== undefined, "a value");
export const nothing = plain<null>("null", { type: "null" }, (value) => value === null);
export const count = plain<number>(
  "number",
  { type: "integer", minimum: 0 },
  (value) => value === Number.POSITIVE_INFINITY || (Number.isSafeInteger(value) && Number(value) >= 0),
  "a whole number, 0 or more",
);
export const time: Schema<Date> = {
  type: "string | Date",
  json: { title: "string | Date" },
  parse(value, at, problems) {
    const date = new Date(value as string);
    if (Number.isNaN(date.getTime())) problems.push(`${at}: expected a date`);
    return date;
  },
};

export function oneOf<const Word extends string>(...words: Word[]): Schema<Word> {
  const type = words.map((word) => JSON.stringify(word)).join(" | ");
  return plain(type, { type: "string", enum: words }, (value) => words.includes(value as Word));
}

/** Shown by a name that the declarations define, in place of its whole type. */
export function named<S extends Schema>(title: string, schema: S): S {
  return { ...schema, type: title, json: { ...schema.json, title } };
}

export function optional<T>(schema: Schema<T>): Schema<T | undefined> & { isOptional: true } {
  return {
    ...schema,
    isOptional: true,
    parse: (value, at, problems) => (value === undefined ? undefined : schema.parse(value, at, problems)),
  };
}

export function list<T>(item: Schema<T>): Schema<T[]> {
  return {
    type: `Array<${item.type}>`,
    json: { type: "array", items: item.json },
    parse(value, at, problems) {
      if (Array.isArray(value)) return Array.from(value, (each, i) => item.parse(each, `${at}.${i}`, problems));
      problems.push(`${at}: expected an array`);
      return [];
    },
  };
}

/** A value that fits none is reported as the one choice that it comes nearest to, or else as all of them. */
export function either<Choices extends Schema[]>(...choices: Choices): Schema<Parsed<Choices[number]>> {
  const type = choices.map((choice) => choice.type).join(" | ");
  return {
    type,
    json: { anyOf: choices.map((choice) => choice.json) },
    parse(value, at, problems) {
      const tried = choices.map((choice) => {
        const found: string[] = [];
        return { parsed: choice.parse(value, at, found), found };
      });
      const [best, next] = tried.sort((a, b) => a.found.length - b.found.length);
      if (best?.found.length && best.found.length === next?.found.length) problems.push(`${at}: expected ${type}`);
      else problems.push(...(best?.found.slice(0, 3) ?? []));
      return best?.parsed as Parsed<Choices[number]>;
    },
  };
}

/** Each field as TypeScript, such as `name?: string`. */
export function fieldsOf(shape: Shape): string[] {
  return Object.entries(shape).map(([name, { type, isOptional }]) => `${name}${isOptional ? "?" : ""}: ${type}`);
}

export function object<S extends Shape>(shape: S): Schema<Fields<S>> {
  const entries = Object.entries(shape);
  const properties = Object.fromEntries(entries.map(([name, field]) => [name, field.json]));
  const required = entries.filter(([, field]) => !field.isOptional).map(([name]) => name);
  return {
    type: `{ ${fieldsOf(shape).join("; ")} }`,
    json: { type: "object", properties, ...(required.length > 0 && { required }) },
    parse(value, at, problems) {
      const fields: Record<string, unknown> = {};
      if (!isRecord(value)) problems.push(`${at}: expected an object`);
      for (const [name, field] of isRecord(value) ? entries : []) {
        const parsed = field.parse(Object(value)[name], at ? `${at}.${name}` : name, problems);
        if (parsed !== undefined) fields[name] = parsed;
      }
      return fields as Fields<S>;
    },
  };
}

/** An object that may be left out, as may each of its fields. */
export function options<S extends Shape>(shape: S) {
  const fields = Object.entries(shape).map(([name, field]) => [name, optional(field)]);
  return optional(object(Object.fromEntries(fields)) as Schema<Partial<Fields<S>>>);
}
