import { BaseChatModel } from "@langchain/core/language_models/chat_models";
import { AIMessage } from "@langchain/core/messages";
import { createDeepAgent } from "deepagents";

/** A model that makes each step's `[tool, input]` calls at once, and then says "Done". */
class ScriptedModel extends BaseChatModel {
  prompts = [];

  constructor(steps) {
    super({});
    this.steps = steps;
  }

  _llmType() {
    return "scripted";
  }

  bindTools(tools) {
    this.offered = tools.map(({ name }) => name);
    return this;
  }

  async _generate(messages) {
    const step = this.prompts.push(messages);
    const calls = (this.steps[step - 1] ?? []).map(([name, args], i) => ({ id: `call-${step}-${i}`, name, args }));
    return {
      generations: [{ text: "", message: new AIMessage({ content: calls.length ? "" : "Done", tool_calls: calls }) }],
    };
  }
}

/** Runs a real deep agent. Gives what the model was told of each call, and the model. */
export async function run(options, steps) {
  const model = new ScriptedModel(steps);
  const agent = createDeepAgent({ model, ...options });
  const { messages } = await agent.invoke(
    { messages: [{ role: "user", content: "Please" }] },
    { recursionLimit: 1000 },
  );
  return { model, results: messages.filter(({ type }) => type === "tool").map(({ content }) => content) };
}

export const inTurn = (calls) => calls.map((call) => [call]);

const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==";

export const write = (file_path, content) => ["write_file", { file_path, content }];
export const read = (file_path, page) => ["read_file", { file_path, ...page }];
export const edit = (file_path, old_string, new_string, replace_all = false) => [
  "edit_file",
  { file_path, old_string, new_string, replace_all },
];

/** A session with every file tool, on which all of deepagents' backends agree with one another. */
export const SESSION = [
  write("/src/a.ts", "const naïve = 1;\nconst b = 1;\n"),
  write("/src/[id]/page.xml", "<one>日本語 😀</one>"),
  write("/dos.txt", "one\r\ntwo\r\n"),
  write("/long.log", Array.from({ length: 700 }, (_, i) => `line ${i}\n`).join("")),
  write("/picture.png", PNG),
  ...["/src/a.ts", "/src/[id]/page.xml", "/dos.txt", "/long.log", "/picture.png"].map((path) => read(path)),
  read("/long.log", { offset: 690, limit: 5 }),
  read("/long.log", { offset: 695, limit: 50 }),
  edit("/src/a.ts", "1", "2"),
  edit("/src/a.ts", "1", "$&2", true),
  edit("/src/a.ts", "absent", ""),
  edit("/src/a.ts", "const  b", "let b"),
  edit("/dos.txt", "two", "2"),
  read("/src/a.ts"),
  ["ls", { path: "/missing" }],
  ["glob", { pattern: "**/*.ts" }],
  ["glob", { pattern: "*.xml", path: "/src/[id]" }],
  ["grep", { pattern: "naïve" }],
  ["grep", { pattern: "one", glob: "*.txt" }],
  ["grep", { pattern: "line 69", path: "/long.log", max_count: 3 }],
  ["grep", { pattern: "l.ne" }],
  ["delete", { file_path: "/src" }],
  ["glob", { pattern: "src/**" }],
];
