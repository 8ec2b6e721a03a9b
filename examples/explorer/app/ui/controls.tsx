import { CircleAlert, CloudOff, type LucideIcon } from "lucide-react";
import { type ComponentProps, type ReactNode, useState } from "react";
import { nameOf, parentOf } from "../../shared/paths.ts";
import { isOutage } from "../state/loading.ts";
import { explain } from "./format.ts";

export function IconButton({
  icon: Icon,
  label,
  ...rest
}: { icon: LucideIcon; label: string } & ComponentProps<"button">) {
  return (
    <button type="button" className="icon" aria-label={label} title={label} {...rest}>
      <Icon />
    </button>
  );
}

export function Tabs<Tab extends string>({
  tabs,
  chosen,
  onChoose,
}: {
  tabs: readonly Tab[];
  chosen?: Tab;
  onChoose(tab: Tab): void;
}) {
  return (
    <div className="tabs">
      {tabs.map((tab) => (
        <button key={tab} type="button" aria-pressed={tab === chosen} onClick={() => onChoose(tab)}>
          {tab}
        </button>
      ))}
    </div>
  );
}

export function Empty({ icon: Icon, children, action }: { icon: LucideIcon; children: ReactNode; action?: ReactNode }) {
  return (
    <div className="empty">
      <Icon />
      <p>{children}</p>
      {action}
    </div>
  );
}

export function Failure({ error }: { error: Error }) {
  if (isOutage(error))
    return (
      <Empty icon={CloudOff} action={<small>{explain(error)}</small>}>
        This could not be loaded. Trying again…
      </Empty>
    );
  return <Empty icon={CircleAlert}>{explain(error)}</Empty>;
}

/** Where there is no room for all of it, the folders are cut short, and the name last. */
export function Path({ path }: { path: string }) {
  return (
    <span className="path" title={path}>
      {parentOf(path) !== "/" && <span className="clip folders">{parentOf(path).slice(1)}/</span>}
      <span className="clip">{nameOf(path) || "/"}</span>
    </span>
  );
}

/** Draws a long list a page at a time. `more` is the button for the next page, while there is one. */
export function usePages<T>(all: readonly T[], pageSize: number, noun: string, atLeast = 0) {
  const [count, setCount] = useState(pageSize);
  const shown = all.slice(0, Math.max(count, atLeast));
  const left = all.length - shown.length;
  const more = left > 0 && (
    <button type="button" className="more" onClick={() => setCount(shown.length + 4 * pageSize)}>
      Show more {noun} ({left.toLocaleString()} left)
    </button>
  );
  return { shown, more };
}
