import { invalid } from "../../../../fs/errors.ts";
import { expressionOf } from "../../patterns.ts";
import { Refusal } from "../../refusal.ts";
import { configure, keyOf, setting } from "../../repo/config.ts";
import { init as create } from "../../repo/init.ts";
import { assertRepository, openConfig, pathIn, type Setting } from "../../repo/repository.ts";
import { assertAtMost, assertNotTogether, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { lines } from "../../text.ts";

async function runInit(call: Invocation): Promise<void> {
  const { repo } = call;
  assertAtMost(call, 1);
  const isNew = await create(repo, call.get("initial-branch") ?? setting(repo, "init.defaultbranch"));
  call.say(`${isNew ? "Initialized empty" : "Reinitialized existing"} Git repository in ${pathIn(repo, ".git")}/\n`);
}

const QUERIES = ["get", "get-all", "get-regexp", "list"];

function answersTo({ has }: Invocation, settings: Setting[], given: string): string[] {
  if (has("list")) return settings.map(([key, value]) => `${key}=${value}`);
  if (has("get-regexp")) {
    const pattern = expressionOf([given], "extended", false);
    return settings.filter(([key]) => pattern.test(key)).map((entry) => entry.join(" "));
  }
  const wanted = keyOf(given);
  const values = settings.filter(([key]) => key === wanted).map(([, value]) => value);
  return has("get-all") ? values : values.slice(-1);
}

async function runConfig(call: Invocation): Promise<number> {
  const { repo, has } = call;
  assertNotTogether(call, ...QUERIES, "unset", "add");
  assertNotTogether(call, "global", "local");
  const [given = "", value, ...more] = operandsOf(call);
  if (more.length > 0 || (value !== undefined && [...QUERIES, "unset"].some(has)))
    throw invalid("usage: git config <key> [<value>]");
  const file = has("global") ? repo.globalConfig : undefined;
  const { settings } = await openConfig(repo, file);
  if (value === undefined && !has("unset")) {
    const answers = answersTo(call, has("global") || has("local") ? settings : repo.settings, given);
    call.print(lines(answers));
    return answers.length > 0 ? 0 : 1;
  }
  if (!file) await assertRepository(repo);
  if (/[\r\n]/.test(value ?? "")) throw invalid("a setting must be one line");
  const key = keyOf(given);
  const { length: count } = settings.filter(([name]) => name === key);
  if (has("unset") && count === 0) return 5;
  if (!has("add") && count > 1) throw new Refusal(`warning: ${key} has multiple values`, 5);
  await configure(repo, { [key]: value }, { append: has("add"), file });
  return 0;
}

export const init: Subcommand = { flags: "initial-branch|b=", run: runInit };
export const config: Subcommand = { flags: "get get-all get-regexp list|l unset add local global", run: runConfig };
