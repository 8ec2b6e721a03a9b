import { type KeyboardEvent, useEffect, useRef, useState } from "react";
import { api } from "../state/connection.ts";
import { isConsoleOpen } from "../state/layout.ts";
import { signal } from "../state/signal.ts";
import { act } from "../ui/notices.tsx";
import { type Outcome, Output, run } from "./output.tsx";

const MOST_KEPT = 200;

interface Entry {
  id: string;
  prompt: string;
  command: string;
  outcome?: Outcome;
  isDone?: boolean;
  isStopped?: boolean;
}

export const consoleTab = signal<"Terminal" | "Script">("Terminal");
/** The fork that commands run in, or `""` for the workspace. A reload must not send them somewhere else. */
export const terminalFork = signal(sessionStorage.getItem("fork") ?? "");
terminalFork.subscribe(() => sessionStorage.setItem("fork", terminalFork.get()));

export function openTerminalIn(fork: string): void {
  terminalFork.set(fork);
  consoleTab.set("Terminal");
  isConsoleOpen.set(true);
  requestAnimationFrame(() => document.getElementById("command")?.focus());
}

/** The workspace and each fork have their own shell, with its own directory and variables. */
function shellIn(fork: string): { session: string; cwd: string } {
  return JSON.parse(sessionStorage.getItem(`shell ${fork}`) ?? "null") ?? { session: crypto.randomUUID(), cwd: "/" };
}

export function Terminal() {
  const fork = terminalFork.useValue();
  const [log, setLog] = useState<Entry[]>([]);
  const [typed, setTyped] = useState("");
  const [back, setBack] = useState(0);
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => void (log.length > 0 && input.current?.scrollIntoView({ block: "nearest" })), [log]);
  const prompt = `${fork && `(${fork}) `}${shellIn(fork).cwd} $`;
  const running = log.find((entry) => !entry.isDone);

  const update = (id: string, change: Partial<Entry>) =>
    setLog((log) => log.map((entry) => (entry.id === id ? { ...entry, ...change } : entry)));
  function echo(rest: Partial<Entry> = {}): string {
    const id = crypto.randomUUID();
    setLog((log) => [...log.slice(-MOST_KEPT), { id, prompt, command: typed, ...rest }]);
    setTyped("");
    setBack(0);
    return id;
  }
  async function submit() {
    const id = echo();
    if (typed.trim() === "clear") return setLog([]);
    const { session, cwd } = shellIn(fork);
    const outcome = await run("bash", { id, command: typed, session, fork: fork || undefined }, (soFar) =>
      update(id, { outcome: soFar }),
    );
    sessionStorage.setItem(`shell ${fork}`, JSON.stringify({ session, cwd: outcome.cwd ?? cwd }));
    update(id, { outcome, isDone: true });
  }
  function interrupt() {
    if (!running) return echo({ isDone: true, isStopped: true });
    update(running.id, { isStopped: true });
    act(() => api("bash/stop", { id: running.id }));
  }
  function onKeyDown(event: KeyboardEvent) {
    if (event.key === "Enter" && typed.trim() && !running && !event.nativeEvent.isComposing) submit();
    // With text selected, Ctrl+C copies it.
    if (event.key === "c" && event.ctrlKey && !`${getSelection()}`) interrupt();
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const commands = log.map(({ command }) => command).filter(Boolean);
    const next = Math.max(0, Math.min(commands.length, back + step));
    setBack(next);
    setTyped(commands[commands.length - next] ?? "");
  }
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions lint/a11y/useKeyWithClickEvents: the keys reach the input itself
    <div className="scroll output" onClick={() => `${getSelection()}` || input.current?.focus({ preventScroll: true })}>
      <div role="log">
        {log.map(({ id, prompt, command, outcome, isStopped }) => (
          <div key={id}>
            <pre>
              <b>{prompt}</b> {command}
              {isStopped && "^C"}
            </pre>
            {outcome && <Output {...outcome} />}
          </div>
        ))}
      </div>
      {running && (
        <pre className="remark">
          running…{" "}
          <button type="button" className="tag" onClick={interrupt}>
            Stop (Ctrl+C)
          </button>
        </pre>
      )}
      <label className="prompt">
        <b>{prompt}</b>
        <input
          id="command"
          ref={input}
          aria-label="Command"
          placeholder={log.length === 0 ? "Try: grep -rn height src | head" : ""}
          spellCheck={false}
          autoComplete="off"
          autoCapitalize="off"
          value={typed}
          onChange={(event) => setTyped(event.target.value)}
          onKeyDown={onKeyDown}
        />
      </label>
    </div>
  );
}
