import type { FileInfo } from "durable-workspace";
import { useDirectory } from "durable-workspace/react";
import { Download, FileQuestion, FileSymlink, Link, Pencil, Trash2 } from "lucide-react";
import { useState } from "react";
import { fileUrl, mirror } from "./connection.ts";
import { drafts, Editor, save } from "./editor.tsx";
import { Empty, IconButton } from "./feedback.tsx";
import { download, remove, rename, share } from "./file-actions.ts";
import { formatSize, nameOf, parentOf } from "./format.ts";
import { canPreview, Preview } from "./preview.tsx";
import { LARGEST_TEXT, Versions } from "./versions.tsx";

type Tab = "Preview" | "Edit" | "Versions";

function tabsFor(file: FileInfo | undefined): Tab[] {
  if (file?.type !== "file") return [];
  const isMedia = /^(image\/(?!svg)|audio|video|font)|pdf|zip|wasm|x-tar/.test(file.mimeType);
  return [
    ...(canPreview(file) ? (["Preview"] as const) : []),
    ...(isMedia || file.size > LARGEST_TEXT ? [] : (["Edit"] as const)),
    "Versions",
  ];
}

export function FilePane({ path, line }: { path: string; line?: number }) {
  const { entries } = useDirectory(mirror, parentOf(path));
  const file = entries?.find((info) => info.path === path);
  const draft = drafts.useValue()[path];
  const [chosen, setChosen] = useState<Tab | undefined>(line || draft ? "Edit" : undefined);
  const tabs = tabsFor(file);
  const tab = tabs.find((each) => each === chosen) ?? tabs.find((each) => each !== "Versions");

  function body() {
    if (tab === "Edit" || (draft && tabs.length === 0)) return <Editor path={path} line={line} />;
    if (!file)
      return entries && <Empty icon={FileQuestion}>Nothing is here now. If it was deleted, it is in the trash.</Empty>;
    if (tab === "Preview") return <Preview file={file} />;
    if (tab === "Versions") return <Versions file={file} />;
    if (file.type === "symlink") return <Empty icon={FileSymlink}>A link to {file.target}</Empty>;
    return <Empty icon={Download}>This cannot be shown here, but you can download it.</Empty>;
  }

  return (
    <>
      <header>
        <h1 className="clip">
          <span>{path.slice(1, -nameOf(path).length)}</span>
          {nameOf(path)}
          {file?.type === "file" && <small>{formatSize(file.size)}</small>}
        </h1>
        {draft && (
          <button type="button" className="primary" title="Ctrl+S" onClick={() => save(path)}>
            Save
          </button>
        )}
        {tabs.length > 0 && (
          <div className="tabs">
            {tabs.map((each) => (
              <button key={each} type="button" aria-pressed={each === tab} onClick={() => setChosen(each)}>
                {each}
              </button>
            ))}
          </div>
        )}
        {file?.type === "file" && <IconButton icon={Link} label="Copy a download link" onClick={() => share(path)} />}
        {file?.type === "file" && (
          <IconButton icon={Download} label="Download" onClick={() => download(fileUrl(path))} />
        )}
        {file && <IconButton icon={Pencil} label="Rename or move" onClick={() => rename(path)} />}
        {file && <IconButton icon={Trash2} label="Move to the trash" onClick={() => remove(path)} />}
      </header>
      {body()}
    </>
  );
}
