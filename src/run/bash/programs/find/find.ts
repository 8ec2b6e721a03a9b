import type { Program } from "../../call.ts";
import { walk } from "../walk.ts";
import { Expression } from "./expression.ts";

/** In just-bash's own, `-exec` is always true, so `-exec grep -q … \; -delete` deletes every file. */
export const find: Program = async (args, call) => {
  if (args[0] === "--help") return call.delegate(args);
  const words = [...args];
  let symlinks = "-P";
  while (/^-[HLP]$/.test(words[0] ?? "")) symlinks = words.shift() ?? "";
  const starts = words.splice(
    0,
    words.concat("!").findIndex((word) => /^(-.|[(!]$)/.test(word)),
  );
  const expression = new Expression(words, call);
  const test = await expression.parse();
  const { minDepth, maxDepth, contentsFirst } = expression.settings;
  for (const start of starts.length > 0 ? starts : ["."]) {
    const top = await call.attempt(`'${start}'`, () => call.require(start, symlinks === "-P" ? "lstat" : "stat"));
    if (!top) continue;
    for await (const visit of walk(call, start, top, { followsSymlinks: symlinks === "-L", maxDepth, contentsFirst })) {
      if (visit.depth >= minDepth) await test(Object.assign(visit, { start }));
      if (expression.settings.hasQuit) return expression.finish();
    }
  }
  await expression.finish();
};
