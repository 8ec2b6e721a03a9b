import { Camera, Files as FilesIcon, Link, Moon, Search as SearchIcon, Sun, Trash2 } from "lucide-react";
import { useState } from "react";
import { createRoot } from "react-dom/client";
import { client, isLive, revision, signal, stayConnected, useLoaded } from "./connection.ts";
import { Console } from "./console.tsx";
import { act, Feedback, IconButton } from "./feedback.tsx";
import { FilePane } from "./file-pane.tsx";
import { formatSize, plural } from "./format.ts";
import { Links } from "./links.tsx";
import { Search } from "./search.tsx";
import { selection } from "./selection.ts";
import { SnapshotPane, Snapshots } from "./snapshots.tsx";
import { theme, toggleTheme } from "./theme.ts";
import { Trash } from "./trash.tsx";
import { Files } from "./tree.tsx";
import { UploadProgress, uploadDropped } from "./uploads.tsx";
import "./layout.css";
import "./controls.css";
import "./code.css";

const PANELS = [
  { label: "Files", icon: FilesIcon, Panel: Files },
  { label: "Search", icon: SearchIcon, Panel: Search },
  { label: "Snapshots", icon: Camera, Panel: Snapshots },
  { label: "Trash", icon: Trash2, Panel: Trash },
  { label: "Links", icon: Link, Panel: Links },
] as const;

/** The directory that files being dragged would land in. */
const dropTarget = signal<string | undefined>(undefined);
const dirUnder = ({ target }: DragEvent) =>
  (target as Element).closest?.<HTMLElement>("[data-dir]")?.dataset.dir ?? "/";

function acceptDrops(): void {
  const onFiles = (handle: (event: DragEvent, data: DataTransfer) => void) => (event: DragEvent) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    handle(event, event.dataTransfer);
  };
  addEventListener(
    "dragover",
    onFiles((event) => dropTarget.set(dirUnder(event))),
    true,
  );
  addEventListener("dragleave", (event) => !event.relatedTarget && dropTarget.set(undefined));
  const drop = onFiles((event, data) => {
    dropTarget.set(undefined);
    act(() => uploadDropped(dirUnder(event), data));
  });
  addEventListener("drop", drop, true);
}

function StatusBar() {
  const { value: info } = useLoaded(() => client.getWorkspaceInfo(), [revision.useValue()]);
  const live = isLive.useValue();
  return (
    <footer className="status">
      <span className={live ? "dot live" : "dot"}>{live ? "Live" : "Connecting…"}</span>
      {info && `${plural(info.fileCount, "file")} · ${formatSize(info.totalBytes)}`}
      <UploadProgress />
    </footer>
  );
}

function App() {
  const [panel, setPanel] = useState<(typeof PANELS)[number]>(PANELS[0]);
  const [open, dropping, isDark] = [selection.useValue(), dropTarget.useValue(), theme.useValue() === "dark"];
  return (
    <div className={dropping ? "app dropping" : "app"}>
      <nav aria-label="Panels">
        {PANELS.map((each) => (
          <IconButton
            key={each.label}
            icon={each.icon}
            label={each.label}
            aria-pressed={each === panel}
            onClick={() => setPanel(each)}
          />
        ))}
        <IconButton icon={isDark ? Sun : Moon} label={isDark ? "Light theme" : "Dark theme"} onClick={toggleTheme} />
      </nav>
      <aside className="pane">
        <panel.Panel />
      </aside>
      <main className="pane">
        {"path" in open ? (
          <FilePane key={open.path} {...open} />
        ) : (
          <SnapshotPane key={open.snapshot} name={open.snapshot} />
        )}
      </main>
      <Console />
      <StatusBar />
      {dropping && <p className="notice">Drop to upload to {dropping}</p>}
      <Feedback />
    </div>
  );
}

stayConnected();
acceptDrops();
createRoot(document.getElementById("root") as HTMLElement).render(<App />);
