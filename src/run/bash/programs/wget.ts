import { invalid, messageOf } from "../../../fs/errors.ts";
import type { Call, Program } from "../call.ts";
import { below, lastName } from "../posix-paths.ts";

const OPTIONS = {
  output: "O|output-document=",
  directory: "P|directory-prefix=",
  quiet: "q|quiet",
  brief: "no-verbose",
  keep: "no-clobber",
  header: "header=",
  agent: "U|user-agent=",
  timeout: "T|timeout=",
  tries: "t|tries=",
  post: "post-data=",
  spider: "spider",
};
/** wget's two-letter options. */
const SPELLED_OUT: Record<string, string> = { "-nv": "--no-verbose", "-nc": "--no-clobber" };
const STATUS = { usage: 2, file: 3, network: 4, server: 8 };

function nameIn(url: URL): string {
  const name = url.pathname.endsWith("/") ? "index.html" : lastName(url.pathname);
  try {
    return decodeURIComponent(name + url.search).replaceAll("/", "%2F");
  } catch {
    return name;
  }
}

/** `name`, or else `name.1`, `name.2` and so on: without `-O`, wget replaces no file. */
async function unusedName(name: string, call: Call): Promise<string> {
  let candidate = name;
  for (let n = 1; await call.find(candidate, "lstat"); n++) candidate = `${name}.${n}`;
  return candidate;
}

export const wget: Program = async (args, call) => {
  call.failureStatus = STATUS.usage;
  const spelledOut = args.map((arg) => (Object.hasOwn(SPELLED_OUT, arg) ? (SPELLED_OUT[arg] ?? arg) : arg));
  const { flags, operands } = call.parse(spelledOut, OPTIONS);
  if (operands.length === 0) throw invalid("missing URL");
  const lines = [...(flags.header ?? []), ...(flags.agent ?? []).map((agent) => `User-Agent: ${agent}`)];
  const headers = Object.fromEntries(lines.map((line) => line.split(/:\s*(.*)/s, 2)));
  const body = flags.post?.at(-1);
  if (body !== undefined && !new Headers(headers).has("content-type"))
    headers["Content-Type"] = "application/x-www-form-urlencoded";
  const method = flags.spider ? "HEAD" : body === undefined ? "GET" : "POST";
  const request = { method, headers, body, timeoutMs: 1000 * Number(flags.timeout?.at(-1) ?? 0), signal: call.signal };
  const say = (line: string) => flags.quiet || call.report(`${line}\n`);
  const output = flags.output?.at(-1);
  let hasWritten = false;
  call.failureStatus = STATUS.file;

  async function download(url: URL, triesLeft: number) {
    try {
      return await call.fetch?.(url.href, request);
    } catch (error) {
      if (triesLeft > 1 && method !== "POST" && !call.signal.aborted) return download(url, triesLeft - 1);
      return call.fail(`${url}: ${messageOf(error)}`, STATUS.network) as undefined;
    }
  }

  for (const operand of operands) {
    const address = operand.includes("://") ? operand : `http://${operand}`;
    if (!URL.canParse(address)) throw invalid(`${operand}: invalid URL`);
    const url = new URL(address);
    const directory = flags.directory?.at(-1);
    const wanted = output ?? (directory ? below(directory, nameIn(url)) : nameIn(url));
    if (flags.keep && (await call.find(wanted))) {
      say(`File '${wanted}' already there; not retrieving.`);
      continue;
    }
    const response = await download(url, Math.min(Number(flags.tries?.at(-1) ?? 1), 20));
    if (!response) continue;
    if (response.status >= 400) {
      say(`${url}: ERROR ${response.status}: ${response.statusText}.`);
      call.status = STATUS.server;
    } else if (output === "-") call.print(response.body);
    else if (!flags.spider) {
      if (directory && output === undefined) await call.files.mkdir(await call.locate(directory), { recursive: true });
      const name = output ?? (await unusedName(wanted, call));
      await call.write(name, response.body, hasWritten && output ? "appendFile" : "writeFile");
      hasWritten = true;
      say(`'${name}' saved [${response.body.length}]`);
    }
  }
};
