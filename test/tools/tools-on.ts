import { createTools } from "../../src/tools/index.ts";
import { withWorkspace } from "../support/workspace.ts";

export const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
export const bytesAt = async (ws, path) => Buffer.from(await ws.readFileBytes(path));

export const callsOn = (fs, options) =>
  Object.fromEntries(Object.entries(createTools(fs, options)).map(([name, tool]) => [name, tool.execute]));

/** Runs `body` with the tools on a workspace that holds `files`. */
export const withTools = (files, body, options) =>
  withWorkspace({ ...options }, async (ws, rig) => {
    await ws.batch(Object.entries(files).map(([path, content]) => ({ op: "write", path, content })));
    return body(callsOn(ws), ws, rig);
  });
