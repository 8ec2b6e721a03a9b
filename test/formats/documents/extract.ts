import { extractText } from "../../../src/formats/documents/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

/** What `extractText` gives for a file of these bytes. */
export const extract = (bytes, name = "file") =>
  withWorkspace(async (ws) => {
    await ws.writeFileBytes(`/${name}`, Buffer.from(bytes));
    return extractText(ws, `/${name}`);
  });

export const textOf = async (bytes, name) => (await extract(bytes, name)).text;

export const lines = (...all) => `${all.join("\n")}\n`;
