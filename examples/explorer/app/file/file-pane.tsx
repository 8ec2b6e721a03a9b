import type { FileInfo } from "durable-workspace";
import { useDirectory } from "durable-workspace/react";
import { Download, Ellipsis, FileQuestion, FileSymlink, Link } from "lucide-react";
import { useState } from "react";
import { parentOf, resolve } from "../../shared/paths.ts";
import { LARGEST_TEXT } from "../../shared/text.ts";
import { download, menuOf, share } from "../files/actions.ts";
import { Versions } from "../history/versions.tsx";
import { previewOf } from "../previews/preview.tsx";
import { TextParts } from "../previews/text-parts.tsx";
import { fileUrl, mirror } from "../state/connection.ts";
import { drafts } from "../state/drafts.ts";
import { addressOf, type FileSelection } from "../state/selection.ts";
import { Empty, Failure, IconButton, Path, Tabs } from "../ui/controls.tsx";
import { formatSize } from "../ui/format.ts";
import { openMenu } from "../ui/menu.tsx";
import { Editor, save } from "./editor.tsx";
import { Folder } from "./folder.tsx";

type Tab = "Preview" | "Edit" | "Text" | "Versions";

function tabsFor(file: FileInfo | undefined): Tab[] {
  if (file?.type !== "file") return [];
  const preview = previewOf(file);
  const asText: Tab[] = preview?.isBinary ? [] : [file.size > LARGEST_TEXT ? "Text" : "Edit"];
  return [...(preview ? (["Preview"] as const) : []), ...asText, "Versions"];
}

export function FilePane({ place }: { place: FileSelection }) {
  const { path } = place;
  const { entries, error } = useDirectory(mirror, parentOf(path));
  const file = entries?.find((info) => info.path === path);
  const hasDraft = drafts.useValue().has(path);
  const [chosen, setChosen] = useState<{ tab: Tab; at: FileSelection } | undefined>(
    hasDraft ? { tab: "Edit", at: place } : undefined,
  );
  const tabs = tabsFor(file);
  // A line that was asked for since a tab was chosen can only be shown in the text.
  const wanted = place.line && chosen?.at !== place ? ["Edit", "Text"] : [chosen?.tab];
  const tab = tabs.find((each) => wanted.includes(each)) ?? tabs[0];
  const isFolder = path === "/" || file?.type === "directory";

  function body() {
    if (tab === "Edit" || (hasDraft && !tabs.includes("Edit"))) return <Editor place={place} file={file} />;
    if (isFolder) return <Folder path={path} />;
    if (!entries) return error && <Failure error={error} />;
    if (!file) return <Empty icon={FileQuestion}>Nothing is here now. If it was deleted, it is in the trash.</Empty>;
    if (file.type === "symlink")
      return (
        <Empty icon={FileSymlink}>
          A symlink to <a href={addressOf({ path: resolve(parentOf(path), file.target ?? "") })}>{file.target}</a>
        </Empty>
      );
    if (tab === "Versions") return <Versions file={file} />;
    const View = (tab === "Preview" && previewOf(file)?.View) || TextParts;
    return <View file={file} place={place} />;
  }

  return (
    <div className="pane" data-dir={isFolder ? path : undefined}>
      <header>
        <h1>
          <Path path={path} />
          {hasDraft && <span className="mark" role="img" aria-label="unsaved" />}
          {file?.type === "file" && <small>{formatSize(file.size)}</small>}
        </h1>
        {tabs.length > 0 && <Tabs tabs={tabs} chosen={tab} onChoose={(tab) => setChosen({ tab, at: place })} />}
        {hasDraft && (
          <button type="button" className="primary" title="Ctrl+S" onClick={() => save(path)}>
            Save
          </button>
        )}
        {file?.type === "file" && (
          <span className="wide-only">
            <IconButton icon={Link} label="Copy a download link" onClick={() => share(path)} />
            <IconButton icon={Download} label="Download" onClick={() => download(fileUrl(path))} />
          </span>
        )}
        {file && (
          <IconButton
            icon={Ellipsis}
            label="Menu"
            onClick={(event) => openMenu(file.name, menuOf(file), event.currentTarget)}
          />
        )}
      </header>
      {body()}
    </div>
  );
}
