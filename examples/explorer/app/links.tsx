import { Copy, Link, X } from "lucide-react";
import { client, revision, useLoaded } from "./connection.ts";
import { act, Empty, IconButton } from "./feedback.tsx";
import { copyLink } from "./file-actions.ts";
import { formatTime } from "./format.ts";

export function Links() {
  const { value } = useLoaded(() => client.links.list(), [revision.useValue()]);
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
