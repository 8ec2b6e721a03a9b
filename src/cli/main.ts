#!/usr/bin/env node
import { createRequire } from "node:module";
import { providerError } from "../compose/provider/tree.ts";
import { createClient } from "../web/client/client.ts";
import type { ClientOptions } from "../web/client/send.ts";
import { COMMANDS, FORK_COMMANDS } from "./commands.ts";
import { hintFor } from "./hints.ts";
import { HELP, parse, UsageError } from "./options.ts";
import { print, printable, printableJson } from "./output.ts";

function version(): string {
  return createRequire(import.meta.url)("../../package.json").version;
}

async function main(args: string[]): Promise<void> {
  const { values: flags, positionals } = parse(args);
  if (flags.help) return void process.stdout.write(HELP);
  if (flags.version) return print(flags, { version: version() }, [version()]);
  const isAboutForks = positionals[0] === "fork";
  const [commands, words] = isAboutForks ? [FORK_COMMANDS, 2] : [COMMANDS, 1];
  const [word, ...rest] = positionals.slice(words - 1);
  const name = positionals.slice(0, words).join(" ");
  const command = word !== undefined && Object.hasOwn(commands, word) ? commands[word] : undefined;
  if (!command) throw new UsageError(word === undefined ? "A command is needed." : `Unknown command: ${name}`);
  const [least, most] = command.arguments;
  if (rest.length < least || rest.length > most) throw new UsageError(`Wrong number of arguments for ${name}.`);
  // An unset shell variable must not stand for the root.
  if (rest.includes("") || flags.fork === "") throw new UsageError("An argument is empty.");
  // `rm --dry-run` must not quietly remove.
  const allowed = [
    "url",
    "json",
    ...(isAboutForks || "runOnRoutes" in command ? [] : ["fork"]),
    ...(command.flags ?? []),
  ];
  const stray = Object.keys(flags).find((flag) => !allowed.includes(flag));
  if (stray) throw new UsageError(`${name} has no --${stray}.`);

  const url = flags.url ?? (process.env.DURABLE_WORKSPACE_URL || "http://127.0.0.1:8787/workspace/v1");
  if (!/^https?:\/\//.test(url) || !URL.canParse(url)) throw new UsageError(`Not an http or https URL: ${url}`);
  const token = process.env.DURABLE_WORKSPACE_TOKEN?.trim();
  if (token && !/^[!-~]+$/.test(token))
    throw new UsageError("DURABLE_WORKSPACE_TOKEN has characters that a header cannot hold.");
  const server: ClientOptions = { url, headers: token ? { authorization: `Bearer ${token}` } : {} };
  if ("runOnRoutes" in command) return command.runOnRoutes(server, flags, ...rest);
  const client = createClient(server);
  await command.run(flags.fork === undefined ? client : await client.forks.open(flags.fork), flags, ...rest);
}

// A reader such as `head` that has seen enough is no failure, but must not hide one.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  process.exit(error.code === "EPIPE" ? process.exitCode : 1),
);

function describe(cause: unknown, args: string[]): { code: string; message: string; hint?: string } {
  if (cause instanceof UsageError)
    return { code: "EINVAL", message: cause.message, hint: "See durable-workspace --help." };
  // A failure on the local disk keeps its own code.
  const error = providerError(cause, Object(cause).path ?? "");
  return { code: error.code, message: error.message, hint: hintFor(error, parse(args).positionals[0] ?? "") };
}

const args = process.argv.slice(2);
main(args).catch((cause) => {
  // A push or a pull goes on after a file has failed, and gives all such failures at its end.
  const isMany = cause instanceof AggregateError;
  const errors = (isMany ? cause.errors : [cause]).map((error) => describe(error, args));
  if (args.includes("--json")) console.error(printableJson({ error: errors[0], ...(isMany && { errors }) }));
  else {
    const hints = new Set(errors.flatMap(({ hint }) => hint ?? []));
    for (const line of [...errors.map(({ message }) => message), ...hints]) console.error(printable(line));
  }
  process.exitCode = cause instanceof UsageError ? 2 : 1;
});
