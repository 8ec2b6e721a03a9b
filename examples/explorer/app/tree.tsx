import { useVirtualizer } from "@tanstack/react-virtual";
import type { FileInfo } from "durable-workspace";
import {
  ChevronDown,
  ChevronRight,
  FileArchive,
  FileCode,
  File as FileIcon,
  FileImage,
  FilePlus,
  FileSymlink,
  FileText,
  FolderPlus,
  Upload,
} from "lucide-react";
import { type KeyboardEvent, useEffect, useRef, useState } from "react";
import { mirror, revision, signal } from "./connection.ts";
import { IconButton } from "./feedback.tsx";
import { createIn, exportZip, remove, rename } from "./file-actions.ts";
import { parentOf } from "./format.ts";
import { select, selection } from "./selection.ts";
import { chooseAndUpload } from "./uploads.tsx";

const ROW_HEIGHT = 28;

const expanded = signal<ReadonlySet<string>>(new Set(["/", "/src", "/site"]));

function setOpen(dir: string, isOpen: boolean): void {
  expanded.set(new Set(isOpen ? [...expanded.get(), dir] : [...expanded.get()].filter((each) => each !== dir)));
}

function iconOf({ type, mimeType, path }: FileInfo) {
  if (type === "directory") return expanded.get().has(path) ? ChevronDown : ChevronRight;
  if (type === "symlink") return FileSymlink;
  if (mimeType.startsWith("image/")) return FileImage;
  if (/script|json|html|css/.test(mimeType)) return FileCode;
  return mimeType.startsWith("text/") ? FileText : FileIcon;
}

function visibleRows(dir: string, depth: number): { info: FileInfo; depth: number }[] {
  return (mirror.list(dir) ?? []).flatMap((info) => [
    { info, depth },
    ...(info.type === "directory" && expanded.get().has(info.path) ? visibleRows(info.path, depth + 1) : []),
  ]);
}

/** Draws only the rows in view. */
function Rows({
  rows,
  focused,
  onFocus,
}: {
  rows: ReturnType<typeof visibleRows>;
  focused: number;
  onFocus(path: string): void;
}) {
  const scroller = useRef<HTMLDivElement>(null);
  const open = selection.useValue();
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  });
  const activate = ({ path, type }: FileInfo) => {
    onFocus(path);
    if (type === "directory") setOpen(path, !expanded.get().has(path));
    else select({ path });
  };
  const moveTo = (index: number) => {
    const row = rows[index];
    if (!row) return;
    onFocus(row.info.path);
    list.scrollToIndex(index);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const info = rows[focused]?.info;
    if (!info) return;
    const isOpen = info.type === "directory" && expanded.get().has(info.path);
    const action = {
      ArrowDown: () => moveTo(focused + 1),
      ArrowUp: () => moveTo(focused - 1),
      Home: () => moveTo(0),
      End: () => moveTo(rows.length - 1),
      ArrowRight: () => (isOpen ? moveTo(focused + 1) : info.type === "directory" && setOpen(info.path, true)),
      ArrowLeft: () =>
        isOpen ? setOpen(info.path, false) : moveTo(rows.findIndex((row) => row.info.path === parentOf(info.path))),
      Enter: () => activate(info),
      F2: () => rename(info.path),
      Delete: () => remove(info.path).then(() => moveTo(focused - 1)),
    }[event.key];
    if (action) event.preventDefault();
    action?.();
  };
  return (
    <div
      className="scroll tree"
      role="tree"
      aria-label="Files"
      aria-activedescendant={`row-${focused}`}
      tabIndex={0}
      ref={scroller}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: list.getTotalSize(), position: "relative" }}>
        {list.getVirtualItems().map(({ index, start }) => {
          const { info, depth } = rows[index] as (typeof rows)[number];
          const Icon = iconOf(info);
          const isDirectory = info.type === "directory";
          return (
            // biome-ignore lint/a11y/useKeyWithClickEvents lint/a11y/useFocusableInteractive: the tree holds the focus, and takes the keys
            <div
              key={info.path}
              id={`row-${index}`}
              role="treeitem"
              className={index === focused ? "row focused" : "row"}
              aria-level={depth + 1}
              aria-expanded={isDirectory ? expanded.get().has(info.path) : undefined}
              aria-selected={"path" in open && open.path === info.path}
              data-dir={isDirectory ? info.path : parentOf(info.path)}
              style={{ top: start, height: ROW_HEIGHT, paddingLeft: 8 + 14 * depth }}
              onClick={() => activate(info)}
            >
              <Icon />
              <span className="clip">{info.name}</span>
            </div>
          );
        })}
      </div>
    </div>
  );
}

export function Files() {
  const dirs = expanded.useValue();
  const open = selection.useValue();
  revision.useValue();
  const [focusedPath, setFocusedPath] = useState("path" in open ? open.path : "");
  useEffect(() => {
    const stops = [...dirs].map((dir) => mirror.follow(dir));
    return () => void stops.map((stop) => stop());
  }, [dirs]);
  useEffect(() => {
    if (!("path" in open)) return;
    for (let dir = parentOf(open.path); dir !== "/"; dir = parentOf(dir)) setOpen(dir, true);
    setFocusedPath(open.path);
  }, [open]);

  const rows = visibleRows("/", 0);
  const focused = rows.findIndex((row) => row.info.path === focusedPath);
  const current = rows[focused]?.info;
  const dir = current?.type === "directory" ? current.path : parentOf(current?.path ?? "/");
  return (
    <>
      <header>
        <h2>Files</h2>
        <IconButton icon={FilePlus} label="New file" onClick={() => createIn(dir, "file")} />
        <IconButton icon={FolderPlus} label="New folder" onClick={() => createIn(dir, "folder")} />
        <IconButton icon={Upload} label={`Upload to ${dir}`} onClick={() => chooseAndUpload(dir)} />
        <IconButton icon={FileArchive} label={`Export ${dir} as a zip`} onClick={() => exportZip(dir)} />
      </header>
      <Rows rows={rows} focused={Math.max(0, focused)} onFocus={setFocusedPath} />
    </>
  );
}
