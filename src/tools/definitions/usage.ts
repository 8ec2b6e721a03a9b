import { LIMITS } from "../../fs/limits.ts";
import { defineTool, plural } from "../tool.ts";

export const usage = defineTool(
  "reads",
  "How much is stored, and the limits that apply.",
  {},
  async ({ fs, maxBytes }) => {
    const { fileCount, directoryCount, totalBytes, limits } = await fs.getWorkspaceInfo();
    const all = {
      maxFileBytes: LIMITS.fileBytes,
      ...limits,
      maxEditableBytes: LIMITS.inMemoryBytes,
      maxOutputBytes: maxBytes,
    };
    return {
      data: { fileCount, directoryCount, totalBytes, limits: all },
      message: `${plural(fileCount, "file")}, ${plural(totalBytes, "byte")}.`,
    };
  },
);
