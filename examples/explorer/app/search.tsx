import { CaseSensitive, Regex, Search as SearchIcon } from "lucide-react";
import { useEffect, useRef, useState } from "react";
import { client, useLoaded } from "./connection.ts";
import { Empty, IconButton } from "./feedback.tsx";
import { plural } from "./format.ts";
import { select } from "./selection.ts";

const TYPING_MS = 200;
const LEAD = 10;
const MOST_MATCHES = 200;

/** Starts just before the match, so that a narrow panel still shows it. */
function Excerpt({ text, start, length }: { text: string; start: number; length: number }) {
  // A long line arrives already cut to its match.
  if (text.startsWith("…")) return <code className="clip">{text}</code>;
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
  const [typed, setTyped] = useState("");
  const [query, setQuery] = useState("");
  const [regex, setRegex] = useState(false);
  const [caseSensitive, setCaseSensitive] = useState(false);
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);
  useEffect(() => {
    const timer = setTimeout(() => setQuery(typed), TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  const { value, error } = useLoaded(
    async () =>
      query ? client.search(query, { regex, caseSensitive, exclude: ".git", maxMatches: MOST_MATCHES }) : undefined,
    [query, regex, caseSensitive],
  );
  const unread = value?.skipped.filter((file) => file.reason !== "binary").length;
  return (
    <>
      <header>
        <h2>Search</h2>
        <IconButton
          icon={CaseSensitive}
          label="Match case"
          aria-pressed={caseSensitive}
          onClick={() => setCaseSensitive(!caseSensitive)}
        />
        <IconButton icon={Regex} label="Regular expression" aria-pressed={regex} onClick={() => setRegex(!regex)} />
      </header>
      <input
        ref={input}
        type="search"
        aria-label="Search in files"
        placeholder="Search in files"
        value={typed}
        onChange={(event) => setTyped(event.target.value)}
      />
      {error && <p className="hint">{error.message}</p>}
      {!query && <Empty icon={SearchIcon}>The search runs beside the data, so no file is downloaded.</Empty>}
      {value && (
        <p className="hint">
          {value.truncated ? "The first " : ""}
          {plural(value.matches.length, "result")}
          {unread ? `; ${plural(unread, "file")} could not be fully read` : ""}
        </p>
      )}
      <ul className="scroll items">
        {value?.matches.map(({ path, line, column, text }) => (
          <li key={`${line} ${path}`}>
            <button type="button" onClick={() => select({ path, line })}>
              <Excerpt text={text} start={column - 1} length={regex ? 0 : query.length} />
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
