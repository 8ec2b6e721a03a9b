import { Trash2, Undo2 } from "lucide-react";
import { client } from "../state/connection.ts";
import { useLive } from "../state/loading.ts";
import { Empty, IconButton } from "../ui/controls.tsx";
import { formatTime, plural } from "../ui/format.ts";
import { act, tell } from "../ui/notices.tsx";
import { ask, confirm } from "../ui/questions.tsx";

const MOST_LISTED = 500;

function restore(id: string, path: string): Promise<void> {
  return act(async () => {
    const to = (await client.exists(path))
      ? await ask("That path is taken. Restore to", "Restore", `${path}.restored`)
      : path;
    if (!to) return;
    await client.trash.restore(id, { to });
    tell(`Restored ${to}`);
  });
}

/** An item may have been restored, or have expired, since it was listed. */
const purge = ({ id }: { id: string }) =>
  client.trash.empty({ id }).catch((error) => {
    if (error.code !== "ENOENT") throw error;
  });

/** Takes only the items that were listed, and not what an agent deletes while the question is open. */
async function empty(items: { id: string }[]): Promise<void> {
  if (await confirm(`Delete ${plural(items.length, "item")} for good?`, "Empty the trash"))
    await act(() => Promise.all(items.map(purge)));
}

export function Trash() {
  const { value } = useLive(() => client.trash.list(), []);
  return (
    <>
      <header>
        <h2>Trash</h2>
        {value?.[0] && (
          <button type="button" onClick={() => empty(value)}>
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
