import { ChevronDown, ChevronUp } from "lucide-react";
import { useState } from "react";
import { useForks } from "../review/forks.tsx";
import { isConsoleOpen } from "../state/layout.ts";
import { Code } from "../text/code.tsx";
import { IconButton, Tabs } from "../ui/controls.tsx";
import { type Outcome, Output, run } from "./output.tsx";
import { consoleTab, openTerminalIn, Terminal, terminalFork } from "./terminal.tsx";

const FIRST_SCRIPT = `async () => {
  const files = await state.glob("/src/**/*.ts");
  await state.writeFile("/src/INDEX.txt", files.join("\\n") + "\\n");
  return files;
}
`;

export function toggleConsole(): void {
  if (isConsoleOpen.get()) isConsoleOpen.set(false);
  else openTerminalIn(terminalFork.get());
}

function ForkChooser() {
  const chosen = terminalFork.useValue();
  // A fork that is gone stays chosen, so that a command meant for it fails, and never runs in the workspace.
  const names = new Set([...(useForks() ?? []).map(({ name }) => name), chosen].filter(Boolean));
  return (
    <select
      aria-label="Where the terminal works"
      value={chosen}
      onChange={({ target }) => terminalFork.set(target.value)}
    >
      <option value="">In the workspace</option>
      {[...names].map((name) => (
        <option key={name} value={name}>
          In the fork {name}
        </option>
      ))}
    </select>
  );
}

export function Console() {
  const [tab, isOpen] = [consoleTab.useValue(), isConsoleOpen.useValue()];
  const [code, setCode] = useState(FIRST_SCRIPT);
  const [outcome, setOutcome] = useState<Outcome>();
  const runScript = async () => {
    setOutcome({ stdout: "running…" });
    setOutcome(await run("script", { code }));
  };
  const show = (chosen: typeof tab) => {
    consoleTab.set(chosen);
    isConsoleOpen.set(true);
  };
  return (
    <section className={isOpen ? "pane console open" : "pane console"} aria-label="Console">
      <div className="bar">
        <Tabs tabs={["Terminal", "Script"] as const} chosen={isOpen ? tab : undefined} onChoose={show} />
        <span />
        {isOpen && tab === "Terminal" && <ForkChooser />}
        {isOpen && tab === "Script" && (
          <button type="button" className="primary" title="Ctrl+Enter" onClick={runScript}>
            Run
          </button>
        )}
        <IconButton
          icon={isOpen ? ChevronDown : ChevronUp}
          label={isOpen ? "Fold the terminal" : "Open the terminal"}
          onClick={toggleConsole}
        />
      </div>
      <div className="pane" hidden={!isOpen || tab !== "Terminal"}>
        <Terminal />
      </div>
      {isOpen && tab === "Script" && (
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
