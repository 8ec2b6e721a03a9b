import { generateText } from "ai";
import { countTokens } from "gpt-tokenizer";
import { expect, it } from "vitest";
import { createTools } from "../../src/tools/index.ts";
import { scriptedModel } from "../support/scripted-model.ts";

it("keeps the default set to 13 tools and 1,700 tokens, as the SDK sends them", async () => {
  const model = scriptedModel();
  await generateText({ model, prompt: "Go", tools: createTools({}) });
  const [{ tools }] = model.doGenerateCalls;
  expect(tools).toHaveLength(13);
  expect(countTokens(JSON.stringify(tools))).toBeLessThan(1700);
});
