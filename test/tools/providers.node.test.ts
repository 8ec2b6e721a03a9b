// Checks the requests that the AI SDK's own providers build. The rules are those that each company documents.
import { createAnthropic } from "@ai-sdk/anthropic";
import { createGoogleGenerativeAI } from "@ai-sdk/google";
import { createOpenAI } from "@ai-sdk/openai";
import { generateText, stepCountIs } from "ai";
import { expect, it } from "vitest";
import { openWorkspace } from "../../src/node/index.ts";
import { createApplyPatch, createMemory, createTextEditor, createTools } from "../../src/tools/index.ts";

const EVERYTHING = { bash: {}, script: {}, links: {}, sqlite: {}, snapshots: {}, lockedEdits: true, groups: true };
const allTools = (options) => createTools({ locks: {}, ownership: {} }, { ...EVERYTHING, ...options });

async function requestOf(create, modelOf, tools) {
  let body;
  const fetch = async (_, init) => {
    body = JSON.parse(init.body);
    return new Response("{}", { status: 400 });
  };
  const model = modelOf(create({ apiKey: "none", baseURL: "http://provider.test", fetch }));
  await expect(generateText({ model, tools, prompt: "Go", maxRetries: 0 })).rejects.toMatchObject({ statusCode: 400 });
  return body;
}

function* schemasIn(schema) {
  yield schema;
  for (const inner of [...Object.values(schema.properties ?? {}), ...(schema.anyOf ?? []), schema.items ?? []].flat()) {
    yield* schemasIn(inner);
  }
}

/** What all three ask for, and the keywords that both OpenAI's strict mode and Gemini support. */
function expectPortable(name, description, root) {
  expect([name, description.length > 0, root.type, root.anyOf]).toEqual([
    expect.stringMatching(/^[a-z_]{1,64}$/),
    true,
    "object",
    undefined,
  ]);
  const { $schema: _, ...rest } = root;
  const keywords = [
    "type",
    "description",
    "enum",
    "items",
    "minimum",
    "anyOf",
    "properties",
    "required",
    "additionalProperties",
  ];
  for (const schema of schemasIn(rest)) {
    expect(keywords, name).toEqual(expect.arrayContaining(Object.keys(schema)));
    expect(schema.type ?? schema.anyOf, name).toBeDefined();
    if ([schema.type].flat().includes("array")) expect(schema.items, name).toBeDefined();
    if (schema.type === "object") expect(schema.additionalProperties, name).toBe(false);
    expect(Object.keys(schema.properties ?? {})).toEqual(expect.arrayContaining(schema.required ?? []));
  }
}

it.each([
  ["Responses", (openai) => openai.responses("gpt-5")],
  ["Chat Completions", (openai) => openai.chat("gpt-5")],
])("gives OpenAI's %s API schemas that hold in strict mode, and claims it only then", async (_, modelOf) => {
  for (const strict of [false, true]) {
    const { tools } = await requestOf(createOpenAI, modelOf, allTools({ strict }));
    expect(tools).toHaveLength(Object.keys(allTools()).length);
    for (const { name, description, parameters, strict: claimed = false } of tools.map(
      (tool) => tool.function ?? tool,
    )) {
      expectPortable(name, description, parameters);
      expect(claimed).toBe(strict);
      if (!strict) continue;
      expect(parameters.required).toEqual(Object.keys(parameters.properties));
      for (const each of schemasIn(parameters))
        if (each.enum) expect(each.enum.includes(null)).toBe(each.type.includes("null"));
    }
  }
});

it("gives Gemini schemas with only the keywords that it supports", async () => {
  const { tools } = await requestOf(createGoogleGenerativeAI, (google) => google("gemini-2.5-pro"), allTools());
  expect(tools[0].functionDeclarations).toHaveLength(Object.keys(allTools()).length);
  for (const { name, description, parametersJsonSchema } of tools[0].functionDeclarations) {
    expectPortable(name, description, parametersJsonSchema);
    for (const each of schemasIn(parametersJsonSchema)) for (const value of each.enum ?? []) expect(value).toMatch(/./);
  }
});

it("gives Anthropic plain object schemas", async () => {
  const { tools } = await requestOf(createAnthropic, (anthropic) => anthropic("claude-sonnet-4-5"), allTools());
  expect(tools).toHaveLength(Object.keys(allTools()).length);
  for (const { name, description, input_schema } of tools) expectPortable(name, description, input_schema);
});

it("runs a call of OpenAI's strict mode, with null for all that is not needed", async () => {
  const ws = openWorkspace(":memory:");
  await ws.writeFile("/f", "b\n");
  const input = { path: "/f", line: 1, byte: null, count: null, content: "a", lineEndings: null, encoding: null };
  const call = { type: "function_call", id: "1", call_id: "1", name: "patch", arguments: JSON.stringify(input) };
  const fetch = async () => Response.json({ id: "1", output: [call], usage: { input_tokens: 0, output_tokens: 0 } });
  const model = createOpenAI({ apiKey: "none", baseURL: "http://provider.test", fetch }).responses("gpt-5");
  await generateText({ model, tools: createTools(ws, { strict: true }), prompt: "Go" });
  expect(await ws.readFile("/f")).toBe("a\nb\n");
});

/** A provider's server that gives these answers in turn, and keeps the requests. */
function serverOf(...answers) {
  const requests = [];
  const fetch = async (_, init) => Response.json(answers[requests.push(JSON.parse(init.body)) - 1]);
  return { requests, settings: { apiKey: "none", baseURL: "http://provider.test", fetch } };
}
const usage = { input_tokens: 0, output_tokens: 0 };

it("answers Anthropic's text editor and memory tools, with a refusal as an error", async () => {
  const ws = openWorkspace(":memory:");
  const use = (id, name, input) => ({ type: "tool_use", id, name, input });
  const content = [
    use("1", "memory", { command: "create", path: "/memories/a", file_text: "x" }),
    use("2", "str_replace_based_edit_tool", { command: "view", path: "/missing" }),
  ];
  const { requests, settings } = serverOf(
    { type: "message", content, stop_reason: "tool_use", usage },
    { type: "message", content: [], stop_reason: "end_turn", usage },
  );
  const anthropic = createAnthropic(settings);
  const tools = {
    str_replace_based_edit_tool: anthropic.tools.textEditor_20250728({ execute: createTextEditor(ws) }),
    memory: anthropic.tools.memory_20250818({ execute: createMemory(ws) }),
  };
  await generateText({ model: anthropic("claude-sonnet-4-5"), tools, prompt: "Go", stopWhen: stepCountIs(2) });
  expect(requests[1].messages.at(-1).content).toMatchObject([
    { tool_use_id: "1", content: "Created /memories/a." },
    { tool_use_id: "2", is_error: true, content: expect.stringContaining("ENOENT") },
  ]);
});

it("answers OpenAI's apply_patch tool", async () => {
  const ws = openWorkspace(":memory:");
  const operation = { type: "create_file", path: "a.txt", diff: "+hello\n" };
  const output = [{ type: "apply_patch_call", id: "1", call_id: "c", status: "completed", operation }];
  const { requests, settings } = serverOf({ id: "1", output, usage }, { id: "2", output: [], usage });
  const openai = createOpenAI(settings);
  const tools = { apply_patch: openai.tools.applyPatch({ execute: createApplyPatch(ws) }) };
  await generateText({ model: openai.responses("gpt-5.1"), tools, prompt: "Go", stopWhen: stepCountIs(2) });
  expect(requests[1].input.at(-1)).toMatchObject({
    type: "apply_patch_call_output",
    call_id: "c",
    status: "completed",
  });
  expect(await ws.readFile("/a.txt")).toBe("hello\n");
});
