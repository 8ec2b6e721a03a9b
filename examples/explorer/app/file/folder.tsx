import { useDirectory } from "durable-workspace/react";
import { FolderOpen } from "lucide-react";
import { iconOf } from "../files/icons.ts";
import { inNaturalOrder } from "../files/tree-state.ts";
import { mirror } from "../state/connection.ts";
import { addressOf } from "../state/selection.ts";
import { Empty, usePages } from "../ui/controls.tsx";
import { formatSize, formatTime } from "../ui/format.ts";

const PAGE = 200;

export function Folder({ path }: { path: string }) {
  const { entries } = useDirectory(mirror, path);
  const { shown, more } = usePages(inNaturalOrder(entries ?? []), PAGE, "files");
  if (entries?.length === 0)
    return <Empty icon={FolderOpen}>This folder is empty. Drop files here to upload them.</Empty>;
  return (
    <div className="scroll folder">
      {shown.map((info) => {
        const Icon = iconOf(info);
        return (
          <a key={info.path} href={addressOf({ path: info.path })}>
            <Icon />
            <span className="clip">{info.name}</span>
            <small>{info.type === "file" && `${formatSize(info.size)} · ${formatTime(info.updatedAt)}`}</small>
          </a>
        );
      })}
      {more}
    </div>
  );
}
