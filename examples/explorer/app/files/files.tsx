import { Ellipsis, FilePlus, TextSearch, Upload } from "lucide-react";
import { useEffect } from "react";
import { parentOf } from "../../shared/paths.ts";
import { mirror, revision } from "../state/connection.ts";
import { drafts } from "../state/drafts.ts";
import { select } from "../state/selection.ts";
import { IconButton, Path } from "../ui/controls.tsx";
import { openMenu } from "../ui/menu.tsx";
import { createIn, folderMenu } from "./actions.ts";
import { isGoingToFile } from "./go-to-file.tsx";
import { Tree } from "./tree.tsx";
import { expanded, focusedPath, visibleRows } from "./tree-state.ts";
import { chooseAndUpload } from "./uploads.tsx";

/** The tree has no row for a draft whose file was deleted, so this is the way back to it. */
function Unsaved() {
  const paths = [...drafts.useValue().keys()];
  if (paths.length === 0) return null;
  return (
    <section className="unsaved" aria-label="Unsaved files">
      <h3>Unsaved</h3>
      <ul className="items">
        {paths.map((path) => (
          <li key={path}>
            <button type="button" onClick={() => select({ path })}>
              <Path path={path} />
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function Files() {
  const [dirs, focused] = [expanded.useValue(), focusedPath.useValue()];
  revision.useValue();
  useEffect(() => {
    const stops = [...dirs].map((dir) => mirror.follow(dir));
    return () => void stops.map((stop) => stop());
  }, [dirs]);

  const rows = visibleRows();
  const current = rows.find((row) => row.info.path === focused)?.info;
  const dir = current?.type === "directory" ? current.path : parentOf(current?.path ?? "/");
  return (
    <>
      <header>
        <h2>Files</h2>
        <IconButton icon={TextSearch} label="Go to file (Ctrl+P)" onClick={() => isGoingToFile.set(true)} />
        <IconButton icon={FilePlus} label="New file" onClick={() => createIn(dir, "file")} />
        <IconButton icon={Upload} label={`Upload to ${dir}`} onClick={() => chooseAndUpload(dir)} />
        <IconButton
          icon={Ellipsis}
          label="Menu of the top folder"
          onClick={(event) => openMenu("/", folderMenu("/"), event.currentTarget)}
        />
      </header>
      <Tree rows={rows} />
      <Unsaved />
    </>
  );
}
