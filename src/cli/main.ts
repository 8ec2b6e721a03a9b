#!/usr/bin/env node
import { toWorkspaceError } from "../fs/errors.ts";
import { createClient } from "../web/client/client.ts";
import { COMMANDS } from "./commands.ts";
import { HELP, parse, printable, UsageError } from "./options.ts";

async function main(args: string[]): Promise<void> {
  const { values: flags, positionals } = parse(args);
  const [name, ...rest] = positionals;
  if (flags.help) return void process.stdout.write(HELP);
  const command = name !== undefined && Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!command) throw new UsageError(name === undefined ? "A command is needed." : `Unknown command: ${name}`);
  const [least, most] = command.arguments;
  if (rest.length < least || rest.length > most) throw new UsageError(`Wrong number of arguments for ${name}.`);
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

const args = process.argv.slice(2);
main(args).catch((cause) => {
  const isUsage = cause instanceof UsageError;
  const { code, message, hint } = isUsage
    ? { code: "EINVAL", message: cause.message, hint: "See durable-workspace --help." }
    : toWorkspaceError(cause, "");
  const lines = args.includes("--json")
    ? [JSON.stringify({ error: { code, message, hint } })]
    : [message, ...(hint ? [hint] : [])];
  console.error(lines.map(printable).join("\n"));
  process.exitCode = isUsage ? 2 : 1;
});
