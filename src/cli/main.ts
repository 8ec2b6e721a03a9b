#!/usr/bin/env node
import { providerError } from "../compose/provider/tree.ts";
import { createClient } from "../web/client/client.ts";
import { COMMANDS } from "./commands.ts";
import { HELP, parse, UsageError } from "./options.ts";
import { printable, printableJson } from "./output.ts";

async function main(args: string[]): Promise<void> {
  const { values: flags, positionals } = parse(args);
  const [name, ...rest] = positionals;
  if (flags.help) return void process.stdout.write(HELP);
  const command = name !== undefined && Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!command) throw new UsageError(name === undefined ? "A command is needed." : `Unknown command: ${name}`);
  const [least, most] = command.arguments;
  if (rest.length < least || rest.length > most) throw new UsageError(`Wrong number of arguments for ${name}.`);
  // An unset shell variable must not stand for the root.
  if (rest.includes("")) throw new UsageError("An argument is empty.");
  // `rm --dry-run` must not quietly remove.
  const stray = Object.keys(flags).find((flag) => !["url", "json", ...(command.flags ?? [])].includes(flag));
  if (stray) throw new UsageError(`${name} has no --${stray}.`);

  const url = flags.url ?? (process.env.DURABLE_WORKSPACE_URL || "http://127.0.0.1:8787/workspace/v1");
  if (!/^https?:\/\//.test(url) || !URL.canParse(url)) throw new UsageError(`Not an http or https URL: ${url}`);
  const token = process.env.DURABLE_WORKSPACE_TOKEN?.trim();
  if (token && !/^[!-~]+$/.test(token))
    throw new UsageError("DURABLE_WORKSPACE_TOKEN has characters that a header cannot hold.");
  await command.run(createClient({ url, headers: token ? { authorization: `Bearer ${token}` } : {} }), flags, ...rest);
}

// A reader such as `head` that has seen enough is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));

function describe(error: unknown): { code: string; message: string; hint?: string } {
  if (error instanceof UsageError)
    return { code: "EINVAL", message: error.message, hint: "See durable-workspace --help." };
  // A failure on the local disk keeps its own code.
  const { code, message, hint } = providerError(error, Object(error).path ?? "");
  return { code, message, hint };
}

const args = process.argv.slice(2);
main(args).catch((cause) => {
  const error = describe(cause);
  if (args.includes("--json")) console.error(printableJson({ error }));
  else for (const line of [error.message, error.hint]) if (line) console.error(printable(line));
  process.exitCode = cause instanceof UsageError ? 2 : 1;
});
