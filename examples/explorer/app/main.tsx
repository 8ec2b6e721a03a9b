import {
  Camera,
  Files as FilesIcon,
  GitPullRequest,
  Link,
  Moon,
  Search as SearchIcon,
  Sun,
  Trash2,
} from "lucide-react";
import { createRoot } from "react-dom/client";
import { Console, toggleConsole } from "./console/console.tsx";
import { FilePane } from "./file/file-pane.tsx";
import { acceptDrops, DragHint } from "./files/dragging.tsx";
import { Files } from "./files/files.tsx";
import { GoToFile, isGoingToFile } from "./files/go-to-file.tsx";
import { Links } from "./files/links.tsx";
import { Search } from "./files/search.tsx";
import { UploadProgress } from "./files/uploads.tsx";
import { SnapshotPane, Snapshots } from "./history/snapshots.tsx";
import { Trash } from "./history/trash.tsx";
import { Forks, useForks } from "./review/forks.tsx";
import { ReviewPane } from "./review/review-pane.tsx";
import { client, isLive } from "./state/connection.ts";
import { isPanelInFront, type PanelName, panel, showPanel } from "./state/layout.ts";
import { useLive } from "./state/loading.ts";
import { selection } from "./state/selection.ts";
import { theme, toggleTheme } from "./state/theme.ts";
import { IconButton } from "./ui/controls.tsx";
import { formatSize, plural } from "./ui/format.ts";
import { Menu } from "./ui/menu.tsx";
import { Notices } from "./ui/notices.tsx";
import { Questions } from "./ui/questions.tsx";
import "./styles/index.css";

const PANELS = {
  Files: { icon: FilesIcon, Panel: Files },
  Search: { icon: SearchIcon, Panel: Search },
  Review: { icon: GitPullRequest, Panel: Forks },
  Snapshots: { icon: Camera, Panel: Snapshots },
  Trash: { icon: Trash2, Panel: Trash },
  Links: { icon: Link, Panel: Links },
};

const SHORTCUTS: Record<string, () => void> = { p: () => isGoingToFile.set(true), "`": toggleConsole };

function onKeyDown(event: KeyboardEvent): void {
  const shortcut = (event.ctrlKey || event.metaKey) && !event.shiftKey && !event.altKey && SHORTCUTS[event.key];
  if (!shortcut) return;
  event.preventDefault();
  shortcut();
}

function Navigation() {
  const [shown, isDark, forkCount] = [panel.useValue(), theme.useValue() === "dark", useForks()?.length];
  return (
    <nav aria-label="Panels">
      {Object.entries(PANELS).map(([name, { icon }]) => (
        <IconButton
          key={name}
          icon={icon}
          label={name}
          aria-pressed={name === shown}
          data-count={(name === "Review" && forkCount) || undefined}
          onClick={() => showPanel(name as PanelName)}
        />
      ))}
      <IconButton icon={isDark ? Sun : Moon} label={isDark ? "Light theme" : "Dark theme"} onClick={toggleTheme} />
    </nav>
  );
}

function MainPane() {
  const open = selection.useValue();
  if ("fork" in open) return <ReviewPane key={open.fork} fork={open.fork} />;
  if ("snapshot" in open) return <SnapshotPane key={open.snapshot} name={open.snapshot} />;
  return <FilePane key={open.path} place={open} />;
}

function StatusBar() {
  const { value: info } = useLive(() => client.getWorkspaceInfo(), []);
  const live = isLive.useValue();
  return (
    <footer className="status">
      <span className={live ? "dot live" : "dot"}>{live ? "Live" : "Connecting…"}</span>
      <span className="totals">{info && `${plural(info.fileCount, "file")} · ${formatSize(info.totalBytes)}`}</span>
      <UploadProgress />
    </footer>
  );
}

function App() {
  const { Panel } = PANELS[panel.useValue()];
  return (
    <>
      <div className={isPanelInFront.useValue() ? "app panel-in-front" : "app"}>
        <Navigation />
        <aside className="pane">
          <Panel />
        </aside>
        <main className="pane">
          <MainPane />
        </main>
        <Console />
        <StatusBar />
      </div>
      <DragHint />
      <Notices />
      <Menu />
      <GoToFile />
      <Questions />
    </>
  );
}

acceptDrops();
addEventListener("keydown", onKeyDown);
createRoot(document.getElementById("root") as HTMLElement).render(<App />);
