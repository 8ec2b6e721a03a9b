import { Copy, Link, X } from "lucide-react";
import { client } from "../state/connection.ts";
import { useLive } from "../state/loading.ts";
import { Empty, IconButton } from "../ui/controls.tsx";
import { formatTime } from "../ui/format.ts";
import { act } from "../ui/notices.tsx";
import { copyLink } from "./actions.ts";

export function Links() {
  const { value } = useLive(() => client.links.list(), []);
  return (
    <>
      <header>
        <h2>Links</h2>
      </header>
      {value?.length === 0 && (
        <Empty icon={Link}>Open a file and copy a download link. Anyone who has it can use it, until it expires.</Empty>
      )}
      <ul className="scroll items">
        {value?.map(({ id, path, url, expiresAt }) => (
          <li key={id}>
            <div>
              <span className="clip">{path.slice(1)}</span>
              <small>Until {formatTime(expiresAt)}</small>
            </div>
            <IconButton icon={Copy} label={`Copy the link to ${path}`} onClick={() => copyLink(url)} />
            <IconButton
              icon={X}
              label={`Revoke the link to ${path}`}
              onClick={() => act(() => client.links.revoke(id), "Link revoked")}
            />
          </li>
        ))}
      </ul>
    </>
  );
}
