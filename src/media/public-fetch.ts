import ipaddr from "ipaddr.js";
import { invalid, messageOf, WorkspaceError } from "../fs/errors.ts";
import { LIMITS } from "../fs/limits.ts";

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

const LOCAL_NAME = /^[^.]*$|\.(localhost|local|localdomain|internal|lan|home\.arpa)$/;
const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");

/** `URL` has already turned every spelling of an address, be it octal, decimal or shortened, into the usual one. */
function isPublic({ hostname }: URL): boolean {
  const host = hostname.replace(/^\[|\]$|\.+$/g, "");
  if (!ipaddr.isValid(host)) return !LOCAL_NAME.test(host);
  const address = ipaddr.parse(host);
  return address.range() === "unicast" && (address.kind() === "ipv4" || address.match(GLOBAL_IPV6));
}

function publicUrl(text: string, base?: URL): URL {
  if (!URL.canParse(text, base?.href)) throw invalid("not a valid URL");
  const url = new URL(text, base);
  if (/^https?:$/.test(url.protocol) && !url.username && !url.password && isPublic(url)) return url;
  throw new WorkspaceError("EACCES", "", {
    reason: `not a public http or https address without credentials (${url.protocol}//${url.host})`,
  });
}

/** Follows redirects itself, so that each address is checked before anything is sent to it. */
export async function fetchPublic(
  address: string,
  request: Fetch,
  signal: AbortSignal,
): Promise<{ url: URL; response: Response }> {
  let url = publicUrl(address);
  for (let redirects = 0; ; redirects++) {
    // The query may hold a token, so errors name only the host.
    const failed = (how: string, code: "EIO" | "ENOENT" = "EIO") =>
      new WorkspaceError(code, "", { reason: `${url.host} ${how}` });
    const response = await request(url.href, { redirect: "manual", signal }).catch((error) =>
      Promise.reject(failed(`cannot be reached (${messageOf(error)})`)),
    );
    if (response.ok) return { url, response };
    await response.body?.cancel();
    const location = response.status < 400 && response.headers.get("location");
    if (!location) throw failed(`answered ${response.status}`, response.status === 404 ? "ENOENT" : "EIO");
    if (redirects === LIMITS.mediaRedirects) throw failed(`redirects more than ${redirects} times`);
    url = publicUrl(location, url);
  }
}
