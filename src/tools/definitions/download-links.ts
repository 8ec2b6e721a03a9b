import { z } from "zod";
import type { DownloadLinks } from "../../fs/capabilities.ts";
import { invalid } from "../../fs/errors.ts";
import { existing } from "../look-alike.ts";
import { defineTool, fitting, plural, text, whole } from "../tool.ts";

export const link = (links: DownloadLinks) =>
  defineTool(
    "adds",
    "Download links to give the user: create one for path, list them, or revoke an id. Anyone who has a link can use it.",
    { action: z.enum(["create", "list", "revoke"]), path: text.optional(), id: text.optional(), minutes: whole },
    async ({ fs, maxBytes }, { action, path, id, minutes }) => {
      if (action === "list") {
        const { items, truncated } = fitting(await links.list(), maxBytes);
        return {
          data: { links: items, truncated },
          message: `${plural(items.length, "link")}.${truncated ? " Cut short." : ""}`,
        };
      }
      if (action === "revoke" && id) {
        const revoked = await links.revoke(id);
        return { data: { revoked }, message: revoked ? "Revoked." : "There is no such link." };
      }
      if (action !== "create" || !path)
        throw invalid("an argument is missing", "", "create needs path, and revoke needs id.");
      const made = await links.create((await existing(fs, path)).path, { ttlMs: minutes && minutes * 60_000 });
      return { data: { ...made }, message: `The link works until ${new Date(made.expiresAt).toISOString()}.` };
    },
  );
