import { type KeyboardEvent, useEffect, useRef, useState } from "react";
import { Code } from "./code.tsx";
import { api } from "./connection.ts";

const MOST_KEPT = 200;
const FIRST_SCRIPT = `async () => {
  const files = await state.glob("/src/**/*.ts");
  await state.writeFile("/src/INDEX.txt", files.join("\\n") + "\\n");
  return files;
}
`;

interface Outcome {
  stdout?: string;
  stderr?: string;
  result?: unknown;
  exitCode?: number;
  truncated?: boolean;
  timedOut?: boolean;
  cwd?: string;
}

const run = (action: string, input: object) =>
  api<Outcome>(action, input).catch((error): Outcome => ({ stderr: error.message }));

function Output({ stdout, stderr, result, exitCode, truncated, timedOut }: Outcome) {
  const remarks = [
    timedOut && "timed out",
    truncated && "output cut short",
    exitCode && `exit code ${exitCode}`,
  ].filter(Boolean);
  return (
    <>
      {stdout && <pre>{stdout}</pre>}
      {result !== undefined && <pre>{JSON.stringify(result, null, 2)}</pre>}
      {stderr && <pre className="deleted">{stderr}</pre>}
      {remarks.length > 0 && <pre className="remark">{remarks.join(", ")}</pre>}
    </>
  );
}

function Terminal() {
  const [session] = useState(() => sessionStorage.getItem("shell") ?? crypto.randomUUID());
  const [log, setLog] = useState<{ id: string; cwd: string; command: string; outcome?: Outcome }[]>([]);
  const [cwd, setCwd] = useState(sessionStorage.getItem("cwd") ?? "/");
  const [typed, setTyped] = useState("");
  const [back, setBack] = useState(0);
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => void (log.length > 0 && input.current?.scrollIntoView({ block: "nearest" })), [log]);

  async function submit(command: string) {
    setTyped("");
    setBack(0);
    if (command.trim() === "clear") return setLog([]);
    const id = crypto.randomUUID();
    setLog((log) => [...log.slice(-MOST_KEPT), { id, cwd, command }]);
    const outcome = await run("bash", { command, session });
    setLog((log) => log.map((entry) => (entry.id === id ? { ...entry, outcome } : entry)));
    setCwd(outcome.cwd ?? cwd);
    sessionStorage.setItem("shell", session);
    sessionStorage.setItem("cwd", outcome.cwd ?? cwd);
  }
  function onKeyDown(event: KeyboardEvent) {
    if (event.key === "Enter" && typed.trim() && log.every((entry) => entry.outcome)) submit(typed);
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const next = Math.max(0, Math.min(log.length, back + step));
    setBack(next);
    setTyped(log[log.length - next]?.command ?? "");
  }
  return (
    <div className="scroll output">
      <div role="log">
        {log.map(({ id, cwd, command, outcome }) => (
          <div key={id}>
            <pre>
              <b>{cwd} $</b> {command}
            </pre>
            {outcome ? <Output {...outcome} /> : <pre className="remark">running…</pre>}
          </div>
        ))}
      </div>
      <label className="prompt">
        <b>{cwd} $</b>
        <input
          ref={input}
          aria-label="Command"
          placeholder={log.length === 0 ? "Try: grep -rn height src | head" : ""}
          spellCheck={false}
          autoComplete="off"
          value={typed}
          onChange={(event) => setTyped(event.target.value)}
          onKeyDown={onKeyDown}
        />
      </label>
    </div>
  );
}

export function Console() {
  const [tab, setTab] = useState("Terminal");
  const [code, setCode] = useState(FIRST_SCRIPT);
  const [outcome, setOutcome] = useState<Outcome>();
  const runScript = async () => {
    setOutcome({ stdout: "running…" });
    setOutcome(await run("script", { code }));
  };
  return (
    <section className="pane console" aria-label="Console">
      <div className="bar">
        <div className="tabs">
          {["Terminal", "Script"].map((each) => (
            <button key={each} type="button" aria-pressed={each === tab} onClick={() => setTab(each)}>
              {each}
            </button>
          ))}
        </div>
        {tab === "Script" && (
          <button type="button" className="primary" title="Ctrl+Enter" onClick={runScript}>
            Run
          </button>
        )}
      </div>
      <div className="pane" hidden={tab !== "Terminal"}>
        <Terminal />
      </div>
      {tab === "Script" && (
        <div className="split even">
          <Code name="script.js" text={code} onChange={setCode} onSubmit={runScript} />
          <div className="scroll output" role="log">
            {outcome ? (
              <Output {...outcome} />
            ) : (
              <pre className="remark">The script runs in its own isolate, with no network.</pre>
            )}
          </div>
        </div>
      )}
    </section>
  );
}
