import { useVirtualizer } from "@tanstack/react-virtual";
import type { FileInfo } from "durable-workspace";
import { ChevronDown, ChevronRight, Ellipsis } from "lucide-react";
import { type KeyboardEvent, type MouseEvent, useEffect, useRef } from "react";
import { isWithin, parentOf } from "../../shared/paths.ts";
import { drafts } from "../state/drafts.ts";
import { select, selection } from "../state/selection.ts";
import { openMenu } from "../ui/menu.tsx";
import { folderMenu, menuOf, remove, rename } from "./actions.ts";
import { dropTarget, followPress } from "./dragging.tsx";
import { iconOf } from "./icons.ts";
import { expanded, focusedPath, type Row, setOpen } from "./tree-state.ts";

const ROW_HEIGHT = matchMedia("(pointer: coarse)").matches ? 40 : 28;

function activate({ path, type }: FileInfo): void {
  focusedPath.set(path);
  if (type === "directory") setOpen(path, !expanded.get().has(path));
  else select({ path });
}

function TreeItem({ info, depth, index, isFocused }: Row & { index: number; isFocused: boolean }) {
  const { path, name, type } = info;
  const [open, target] = [selection.useValue(), dropTarget.useValue()];
  const isOpen = type === "directory" ? expanded.get().has(path) : undefined;
  const Icon = type === "directory" ? (isOpen ? ChevronDown : ChevronRight) : iconOf(info);
  const isUnsaved = [...drafts.useValue().keys()].some((draft) => isWithin(draft, path));
  function showMenu(event: MouseEvent): void {
    event.preventDefault();
    event.stopPropagation();
    focusedPath.set(path);
    openMenu(name, menuOf(info), { x: event.clientX, y: event.clientY });
  }
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents lint/a11y/useFocusableInteractive: the tree holds the focus, and takes the keys
    <div
      id={`row-${index}`}
      role="treeitem"
      className={`row${isFocused ? " focused" : ""}${target === path ? " target" : ""}`}
      aria-label={name}
      aria-level={depth + 1}
      aria-expanded={isOpen}
      aria-selected={"path" in open && open.path === path}
      data-dir={type === "directory" ? path : parentOf(path)}
      style={{ top: index * ROW_HEIGHT, height: ROW_HEIGHT, paddingLeft: 8 + 14 * depth }}
      onClick={() => activate(info)}
      onContextMenu={showMenu}
      onPointerDown={(event) => followPress(event, info)}
    >
      <Icon />
      <span className="clip">{name}</span>
      {isUnsaved && <span className="mark" role="img" aria-label="unsaved" />}
      <button type="button" className="icon" tabIndex={-1} aria-label={`Menu of ${name}`} onClick={showMenu}>
        <Ellipsis />
      </button>
    </div>
  );
}

/** Draws only the rows in view. */
export function Tree({ rows }: { rows: Row[] }) {
  const scroller = useRef<HTMLDivElement>(null);
  const wanted = focusedPath.useValue();
  const found = rows.findIndex((row) => row.info.path === wanted);
  const focused = Math.max(0, found);
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  });
  // biome-ignore lint/correctness/useExhaustiveDependencies: rows that come and go above it must not move the view
  useEffect(() => void (found >= 0 && list.scrollToIndex(found)), [wanted, found >= 0]);

  const moveTo = (index: number) => rows[index] && focusedPath.set(rows[index].info.path);
  const onKeyDown = (event: KeyboardEvent) => {
    const info = rows[focused]?.info;
    if (!info) return;
    const isOpen = info.type === "directory" && expanded.get().has(info.path);
    const showMenu = () =>
      openMenu(info.name, menuOf(info), document.getElementById(`row-${focused}`) ?? event.currentTarget);
    const action = {
      ArrowDown: () => moveTo(focused + 1),
      ArrowUp: () => moveTo(focused - 1),
      Home: () => moveTo(0),
      End: () => moveTo(rows.length - 1),
      ArrowRight: () => (isOpen ? moveTo(focused + 1) : info.type === "directory" && setOpen(info.path, true)),
      ArrowLeft: () =>
        isOpen ? setOpen(info.path, false) : moveTo(rows.findIndex((row) => row.info.path === parentOf(info.path))),
      Enter: () => activate(info),
      F2: () => rename(info),
      F10: event.shiftKey ? showMenu : undefined,
      ContextMenu: showMenu,
      Delete: () => remove(info.path).then(() => moveTo(focused - 1)),
    }[event.key];
    if (action) event.preventDefault();
    action?.();
  };
  return (
    <div
      className={dropTarget.useValue() === "/" ? "scroll tree target" : "scroll tree"}
      role="tree"
      aria-label="Files"
      aria-activedescendant={`row-${focused}`}
      data-dir="/"
      tabIndex={0}
      ref={scroller}
      onKeyDown={onKeyDown}
      onContextMenu={(event) => {
        event.preventDefault();
        openMenu("/", folderMenu("/"), { x: event.clientX, y: event.clientY });
      }}
    >
      <div style={{ height: list.getTotalSize(), position: "relative" }}>
        {list.getVirtualItems().map(({ index }) => {
          const row = rows[index] as Row;
          return <TreeItem key={row.info.path} {...row} index={index} isFocused={index === focused} />;
        })}
      </div>
    </div>
  );
}
