import * as fuzzysort from "fuzzysort";
import { type KeyboardEvent, useEffect, useMemo, useRef, useState } from "react";
import { api } from "../state/connection.ts";
import { useLoaded } from "../state/loading.ts";
import { select } from "../state/selection.ts";
import { signal } from "../state/signal.ts";
import { explain, naturally } from "../ui/format.ts";
import { closeModal, Modal } from "../ui/modal.tsx";

const MOST_SHOWN = 50;

export const isGoingToFile = signal(false);

function matchesOf(query: string, paths: string[]) {
  if (query === "") return paths.slice(0, MOST_SHOWN).map((path) => ({ path, label: [path] }));
  return fuzzysort.go(query, paths, { limit: MOST_SHOWN, threshold: 0 }).map((result) => ({
    path: result.target,
    label: result.highlight((text, at) => <mark key={at}>{text}</mark>),
  }));
}

function Finder() {
  const { value: paths, error } = useLoaded(
    async () => (await api<string[]>("paths")).map((path) => path.slice(1)).sort(naturally),
    [],
  );
  const [typed, setTyped] = useState("");
  const [chosen, setChosen] = useState(0);
  const [isEntered, setEntered] = useState(false);
  const input = useRef<HTMLInputElement>(null);
  const [, query = "", line] = /^\/?(.*?)(?::(\d*))?$/s.exec(typed.trim()) ?? [];
  const matches = useMemo(() => matchesOf(query, paths ?? []), [query, paths]);

  function open(path: string): void {
    closeModal(input.current as Element);
    select({ path: `/${path}`, line: Number(line) || undefined });
  }
  // Someone who types quickly presses Enter before the names have arrived.
  useEffect(() => {
    if (!isEntered || !paths) return;
    setEntered(false);
    if (matches[chosen]) open(matches[chosen].path);
  });
  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: matches.length - 1, Enter: 0 }[event.key];
    if (step === undefined || event.nativeEvent.isComposing) return;
    event.preventDefault();
    if (event.key !== "Enter") setChosen((chosen + step) % matches.length || 0);
    else setEntered(true);
  }
  return (
    <Modal className="finder" aria-label="Go to file" onClose={() => isGoingToFile.set(false)}>
      <input
        ref={input}
        role="combobox"
        aria-label="File name"
        aria-expanded
        aria-controls="found"
        aria-activedescendant={`found-${chosen}`}
        placeholder="Go to file, or file:line"
        spellCheck={false}
        autoCapitalize="off"
        value={typed}
        onChange={(event) => {
          setTyped(event.target.value);
          setChosen(0);
        }}
        onKeyDown={onKeyDown}
      />
      <div id="found" role="listbox" aria-label="Files found" className="scroll">
        {matches.map(({ path, label }, at) => (
          <button
            key={path}
            id={`found-${at}`}
            type="button"
            role="option"
            className="clip"
            tabIndex={-1}
            aria-selected={at === chosen}
            ref={(option) => void (at === chosen && option?.scrollIntoView({ block: "nearest" }))}
            onClick={() => open(path)}
          >
            {label}
          </button>
        ))}
        {matches.length === 0 && (
          <p className="hint">{error ? explain(error) : paths ? "No file has such a name." : "Loading…"}</p>
        )}
      </div>
    </Modal>
  );
}

export const GoToFile = () => (isGoingToFile.useValue() ? <Finder /> : null);
