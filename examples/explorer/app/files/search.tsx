import type { SearchResult } from "durable-workspace";
import { CaseSensitive, Regex, Search as SearchIcon } from "lucide-react";
import { RE2JS } from "re2js";
import { useEffect, useRef, useState } from "react";
import { client } from "../state/connection.ts";
import { useLive } from "../state/loading.ts";
import { select, selection } from "../state/selection.ts";
import { signal } from "../state/signal.ts";
import { Empty, IconButton } from "../ui/controls.tsx";
import { explain, plural } from "../ui/format.ts";

const TYPING_MS = 200;
const LEAD = 10;
const MOST_MATCHES = 200;

/** Kept here, so that it outlasts a visit to another panel. */
const asked = signal({ query: "", regex: false, caseSensitive: false });

/** The server gives a match's column but not its end, so the same query is run again on the line. */
async function find({ query, regex, caseSensitive }: ReturnType<typeof asked.get>) {
  if (!query) return undefined;
  const result = await client.search(query, { regex, caseSensitive, exclude: ".git", maxMatches: MOST_MATCHES });
  const pattern = RE2JS.compile(regex ? query : RE2JS.quote(query), caseSensitive ? 0 : RE2JS.CASE_INSENSITIVE);
  const withRange = (match: SearchResult["matches"][number]) => {
    const matcher = pattern.matcher(match.text);
    const [start, end] = matcher.find() ? [matcher.start(), matcher.end()] : [0, 0];
    return { ...match, start, length: end - start };
  };
  return { ...result, matches: result.matches.map(withRange) };
}

/** Starts just before the match, so that a narrow panel still shows it. */
function Excerpt({ text, start, length }: { text: string; start: number; length: number }) {
  const before = text.slice(0, start).trimStart();
  return (
    <code className="clip">
      {before.length > LEAD ? `…${before.slice(-LEAD)}` : before}
      <mark>{text.slice(start, start + length)}</mark>
      {text.slice(start + length)}
    </code>
  );
}

export function Search() {
  const [typed, open] = [asked.useValue(), selection.useValue()];
  const [settled, setSettled] = useState(typed);
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    input.current?.focus();
    input.current?.select();
  }, []);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(typed), TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  const { value, error } = useLive(() => find(settled), [settled]);
  const unread = value?.skipped.filter((file) => file.reason !== "binary").length;
  const toggle = (option: "regex" | "caseSensitive") => ({
    "aria-pressed": typed[option],
    onClick: () => asked.set({ ...typed, [option]: !typed[option] }),
  });
  return (
    <>
      <header>
        <h2>Search</h2>
        <IconButton icon={CaseSensitive} label="Match case" {...toggle("caseSensitive")} />
        <IconButton icon={Regex} label="Regular expression" {...toggle("regex")} />
      </header>
      <input
        ref={input}
        type="search"
        aria-label="Search in files"
        placeholder="Search in files"
        value={typed.query}
        onChange={(event) => asked.set({ ...typed, query: event.target.value })}
      />
      {error && <p className="hint">{explain(error)}</p>}
      {!typed.query && <Empty icon={SearchIcon}>The search runs beside the data, so no file is downloaded.</Empty>}
      {value && (
        <p className="hint">
          {value.truncated ? "The first " : ""}
          {plural(value.matches.length, "result")}
          {unread ? `; ${plural(unread, "file")} could not be fully read` : ""}
        </p>
      )}
      <ul className="scroll items">
        {value?.matches.map(({ path, line, column, text, start, length }) => (
          <li key={`${line} ${path}`}>
            <button
              type="button"
              aria-current={"path" in open && open.path === path && open.line === line}
              onClick={() => select({ path, line, column, length })}
            >
              <Excerpt {...{ text, start, length }} />
              <small className="clip">
                {path.slice(1)}:{line}
              </small>
            </button>
          </li>
        ))}
      </ul>
    </>
  );
}
