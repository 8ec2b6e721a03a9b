import { Trash2, Undo2 } from "lucide-react";
import { client } from "../state/connection.ts";
import { useLive } from "../state/loading.ts";
import { Empty, IconButton } from "../ui/controls.tsx";
import { formatTime } from "../ui/format.ts";
import { act } from "../ui/notices.tsx";
import { ask, confirm } from "../ui/questions.tsx";

const MOST_LISTED = 500;

async function restore(id: string, path: string): Promise<void> {
  const to = (await client.exists(path))
    ? await ask("That path is taken. Restore to", "Restore", `${path}.restored`)
    : path;
  if (to) await act(() => client.trash.restore(id, { to }), `Restored ${to}`);
}

async function empty(): Promise<void> {
  if (await confirm("Delete everything in the trash for good?", "Empty the trash"))
    await act(() => client.trash.empty());
}

export function Trash() {
  const { value } = useLive(() => client.trash.list(), []);
  return (
    <>
      <header>
        <h2>Trash</h2>
        {value?.[0] && (
          <button type="button" onClick={empty}>
            Empty
          </button>
        )}
      </header>
      {value?.length === 0 && <Empty icon={Trash2}>Whatever you or an agent deletes waits here for 30 days.</Empty>}
      <ul className="scroll items">
        {value?.slice(0, MOST_LISTED).map(({ id, path, type, deletedAt, actor }) => (
          <li key={id}>
            <div>
              <span className="clip">{path.slice(1) + (type === "directory" ? "/" : "")}</span>
              <small>{[formatTime(deletedAt), actor].filter(Boolean).join(" · ")}</small>
            </div>
            <IconButton icon={Undo2} label={`Restore ${path}`} onClick={() => restore(id, path)} />
          </li>
        ))}
        {value && value.length > MOST_LISTED && <li className="hint">and {value.length - MOST_LISTED} older</li>}
      </ul>
    </>
  );
}
