import { MockLanguageModelV3 } from "ai6/test";

const usage = { inputTokens: { total: 0 }, outputTokens: { total: 0 } };

/** A model that makes each step's `[tool, input]` calls at once, and then says "Done". Both SDK versions take it. */
export function scriptedModel(...steps) {
  return new MockLanguageModelV3({
    async doGenerate() {
      const calls = steps.shift();
      const call = ([toolName, input]) => ({
        type: "tool-call",
        toolCallId: crypto.randomUUID(),
        toolName,
        input: JSON.stringify(input),
      });
      const content = calls ? calls.map(call) : [{ type: "text", text: "Done" }];
      return { content, finishReason: { unified: calls ? "tool-calls" : "stop" }, usage, warnings: [] };
    },
  });
}
