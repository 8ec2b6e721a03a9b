import { regexInAnyForm } from "../../formats/text/any-form.ts";
import { hasCode, invalid } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { escapeLiteral, inAnyForm } from "../../search/query.ts";
import { existing } from "../look-alike.ts";
import { searchWithDocuments } from "../search-documents.ts";
import { scopeOf } from "../search-scope.ts";
import { SELECTING } from "../selection.ts";
import { defineTool, fitting, flag, plural, sentences, text, whole } from "../tool.ts";

const MATCHES = 100;

export const grep = defineTool(
  "reads",
  "Search the text of files, in any encoding, line by line.",
  {
    pattern: text.describe("A regular expression (RE2)"),
    path: text.optional().describe("File or folder"),
    include: text.optional().describe("Globs, such as *.ts,*.md"),
    literal: flag,
    ignoreCase: flag,
    context: whole.describe("Lines around each match"),
    limit: whole,
    ...SELECTING,
  },
  async (call, { pattern: given, path = "/", literal, ignoreCase, context = 0, limit, ...asked }) => {
    const { fs, maxBytes } = call;
    const maxMatches = Math.min(limit || MATCHES, LIMITS.searchMatches);
    const isPlain = literal || escapeLiteral(given) === given;
    // Plain text takes the quicker, literal search, unless its accents could be stored in two ways.
    const inForms = isPlain ? inAnyForm(escapeLiteral(given)) : regexInAnyForm(given);
    const pattern = inAnyForm(given) !== given && inForms.length <= LIMITS.queryLength ? inForms : given;
    const options = { regex: !isPlain || pattern !== given, caseSensitive: !ignoreCase };
    const top = await existing(fs, path);
    const { include, exclude, isEmpty, note } = await scopeOf(call, top, asked);
    if (isEmpty) return { data: { matches: [], truncated: false, skipped: [] }, message: note };
    const search = searchWithDocuments(call, pattern, {
      ...options,
      path: top.path,
      include,
      exclude,
      context: Math.min(context, LIMITS.searchContext),
      maxMatches,
    });
    const result = await search.catch((error) => {
      if (!hasCode(error, "EINVAL") || !options.regex) throw error;
      throw invalid(error.reason, "", "Escape special characters, or pass literal: true.");
    });
    const { items: matches } = fitting(result.matches, maxBytes);
    const truncated = result.truncated || matches.length < result.matches.length;
    const unread = result.skipped.filter(({ reason }) => reason !== "binary" || top.type === "file");
    const guessed = fitting(Object.entries(result.guessed ?? {}), maxBytes / 10).items;
    const message = sentences(
      `${plural(matches.length, "match")}.`,
      truncated && "Cut short: narrow the search, or raise limit.",
      matches.length === 0 && /\n|\\n/.test(given) && "A match cannot span lines: search for one, with context.",
      unread.length > 0 && `${plural(unread.length, "file")} could not be searched; see skipped.`,
      result.skipped.length > unread.length &&
        `Left out ${plural(result.skipped.length - unread.length, "binary file")}.`,
      result.note,
      // ASCII is found in any encoding.
      guessed.length > 0 && /\P{ASCII}/u.test(given) && "Some encodings were guessed; see guessedEncodings.",
      note,
    );
    return {
      data: {
        matches,
        truncated,
        skipped: fitting(unread, maxBytes / 10).items,
        ...(guessed.length > 0 && { guessedEncodings: Object.fromEntries(guessed) }),
      },
      message,
    };
  },
);
