import { env } from "cloudflare:workers";
import { Buffer } from "node:buffer";
import { needsProgramsOf } from "./needs.ts";

/**
 * Runs a real bash script in an empty folder that holds `input` under that name. Gives its stdout.
 * If the script calls a program that is not installed, the test is skipped.
 */
export async function sh(script: string, input: Uint8Array | string = ""): Promise<Buffer> {
  needsProgramsOf(script);
  const body = JSON.stringify({ script, input: Buffer.from(input).toString("base64") });
  const response = await env.PROGRAMS.fetch("http://programs/", { method: "POST", body });
  if (!response.ok) throw new Error(await response.text());
  return Buffer.from(await response.arrayBuffer());
}
