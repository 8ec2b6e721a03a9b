import type { Program } from "../call.ts";

const OPTIONS = { empty: "i|ignore-environment", unset: "u|unset=", directory: "C|chdir=" };

/** With just-bash's own, the command does not get the variables as exported ones. */
export const env: Program = async (args, call) => {
  call.failureStatus = 125;
  const { flags, operands } = call.parse(args, OPTIONS, { optionsFirst: true });
  const variables = new Map(flags.empty ? [] : Object.entries(call.env));
  for (const name of flags.unset ?? []) variables.delete(name);
  while (operands[0]?.includes("=")) {
    const [name = "", value = ""] = operands.shift()?.split(/=(.*)/s) ?? [];
    variables.set(name, value);
  }
  const cwd = flags.directory && (await call.require(flags.directory.at(-1)?.replace(/.$/s, "$&/") ?? "")).path;
  if (operands.length > 0) call.status = await call.run(operands, { env: Object.fromEntries(variables), cwd });
  else for (const [name, value] of variables) call.print(`${name}=${value}\n`);
};

/** just-bash's own also prints variables that were not exported. */
export const printenv: Program = async (args, call) => {
  const { operands } = call.parse(args, {});
  if (operands.length === 0) return env([], call);
  const variables = new Map(Object.entries(call.env));
  for (const name of operands) {
    if (variables.has(name)) call.print(`${variables.get(name)}\n`);
    else call.status = 1;
  }
};
