import { invalid } from "../../fs/errors.ts";
import type { ExecOptions } from "../executor.ts";
import { quoted } from "../quote.ts";

const INSTALL_COMMANDS = { npm: "npm install", pnpm: "pnpm add", yarn: "yarn add", pip: "pip install" };

export interface InstallOptions extends Omit<ExecOptions, "stdin"> {
  /** `npm` if not given. */
  packageManager?: keyof typeof INSTALL_COMMANDS;
  /** A version or a range, as the package manager writes it. */
  version?: string;
}

function assertOneLine(what: string, value: string): void {
  if (typeof value !== "string" || value.trim() === "" || /\p{Cc}/u.test(value))
    throw invalid(`${what} must be one line of text`);
}

/** The name and the version become one quoted word, which cannot pass for an option either. */
export function installCommand(name: string, { packageManager = "npm", version }: InstallOptions): string {
  if (!Object.hasOwn(INSTALL_COMMANDS, packageManager))
    throw invalid(`packageManager must be one of ${Object.keys(INSTALL_COMMANDS).join(", ")}`);
  assertOneLine("a package's name", name);
  if (name.trimStart().startsWith("-")) throw invalid("a package's name cannot start with a dash");
  if (version === undefined) return `${INSTALL_COMMANDS[packageManager]} ${quoted(name)}`;
  assertOneLine("version", version);
  const pipSeparator = /^[<>=!~]/.test(version) ? "" : "==";
  return `${INSTALL_COMMANDS[packageManager]} ${quoted(name + (packageManager === "pip" ? pipSeparator : "@") + version)}`;
}
