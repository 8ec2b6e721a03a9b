import type { GitHttpRequest, GitHttpResponse, HttpClient } from "isomorphic-git";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { chunksOf } from "../../fs/streams.ts";
import type { GitAccess, GitCredentials } from "./types.ts";

export type Access = GitAccess & { signal?: AbortSignal | undefined };

const DEFAULT_HOSTS = ["github.com"];
const REDIRECTS = [301, 302, 303, 307, 308];

/** A bare host means HTTPS, so nothing travels in the clear unless `http://` is spelled out. */
function originsOf(hosts: readonly string[]): string[] {
  if (!Array.isArray(hosts)) throw invalid("hosts must be a list");
  return hosts.map((host) => {
    const url = toUrl(host.includes("://") ? host : `https://${host}`);
    if (url.pathname !== "/" || host.includes("*")) throw invalid("a host has no path or wildcard", host);
    return url.origin;
  });
}

function toUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !/[?#]/.test(text)) return url;
  throw invalid("a remote must be an https:// or http:// URL with no query");
}

export function assertAccess({ hosts = [], network }: GitAccess): void {
  originsOf(hosts);
  if (typeof network === "object") originsOf(network);
}

/** Takes the user name and password out of a URL, so that they are never stored. */
export function splitLogin(text: string): { url: string; login: GitCredentials } {
  const url = toUrl(text);
  const login = { username: decodeURIComponent(url.username), password: decodeURIComponent(url.password) };
  if (!login.username && !login.password) return { url: url.href === `${text}/` ? text : url.href, login: {} };
  return { url: url.origin + url.pathname, login };
}

function toLogin({ token, username, password }: GitCredentials, origins: string[]) {
  const pair = username || password ? `${username ?? ""}:${password ?? ""}` : token && `x-access-token:${token}`;
  if (!pair) return [];
  return [{ origins, secret: password || username || token, basic: btoa(String.fromCharCode(...encodeUtf8(pair))) }];
}

async function* limited(response: Response): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunksOf(response.body ?? "")) {
    size += chunk.length;
    if (size > LIMITS.gitPackBytes) throw tooLarge("", "git pack", LIMITS.gitPackBytes, "bytes", "Try depth: 1.");
    yield chunk;
  }
}

/**
 * Runs `use` with an HTTP client for one remote. Credentials are added here and nowhere else, for each request by its
 * own origin, so neither a redirect nor anything in `.git/config` can steer them.
 */
export async function withRemote<T>(
  remoteUrl: string,
  access: Access,
  own: GitCredentials,
  use: (connection: { http: HttpClient; url: string; corsProxy: string }) => Promise<T>,
): Promise<T> {
  const { network = true, signal } = access;
  const { url: remote, login: written } = splitLogin(remoteUrl);
  const here = [new URL(remote).origin];
  const logins = [
    ...toLogin(own, own.hosts ? originsOf(own.hosts) : here),
    ...toLogin(written, here),
    ...toLogin({ token: access.token, ...access.auth }, originsOf(access.hosts ?? DEFAULT_HOSTS)),
  ];
  const loginFor = (url: URL) => logins.find(({ origins }) => origins.includes(url.origin));
  let moved: { from: string; to: string } | undefined;

  async function request({ url: asked, method, headers, body }: GitHttpRequest): Promise<GitHttpResponse> {
    const parts: Uint8Array[] = [];
    for await (const part of body ?? []) parts.push(part);
    const payload = body ? new Blob(parts) : undefined;
    let url = new URL(moved ? moved.to + asked.slice(moved.from.length) : asked);
    for (let hops = 0; hops <= LIMITS.gitRedirects; hops++) {
      if (network !== true && !originsOf(network || []).includes(url.origin)) {
        throw new WorkspaceError("EACCES", url.origin, { reason: "network access is off for this host" });
      }
      const login = loginFor(url);
      const sent = {
        ...headers,
        "User-Agent": "git/isomorphic-git",
        ...(login && { Authorization: `Basic ${login.basic}` }),
      };
      const response = await fetch(url, { method, headers: sent, body: payload, redirect: "manual", signal });
      const { status, statusText } = response;
      if (status === 200 && response.headers.get("content-type")?.startsWith("application/x-git-")) {
        // As in git, where the first request was sent on to is the remote from then on.
        const [from = "", to = ""] = [asked, url.href].map((href) => href.split("/info/refs?")[0]);
        if (!body && hops > 0) moved = { from, to };
        const received = Object.fromEntries(response.headers);
        return {
          url: asked,
          statusCode: status,
          statusMessage: statusText,
          headers: received,
          body: limited(response),
        };
      }
      await response.body?.cancel();
      const location = response.headers.get("location");
      if (!REDIRECTS.includes(status) || !location) throw refusal(status, url, login !== undefined);
      url = new URL(location, url);
      toUrl(url.origin);
    }
    throw new WorkspaceError("ELOOP", remote, { reason: "too many redirects" });
  }

  try {
    return await use({ http: { request }, url: remote, corsProxy: "" });
  } catch (error) {
    // A server may quote what it was sent.
    const secrets = logins.flatMap(({ basic, secret }) => (secret ? [basic, secret] : [basic]));
    const reason = secrets.reduce((text, secret) => text.replaceAll(secret, "***"), messageOf(error));
    throw reason === messageOf(error) ? error : new WorkspaceError("EIO", "", { reason });
  }
}

/** Never quotes the response, which a script could otherwise use to read pages with the host's credentials. */
function refusal(status: number, { origin }: URL, sentLogin: boolean): WorkspaceError {
  if (status === 401 || status === 403) {
    const why = sentLogin ? "the credentials were refused" : "no credentials were given for this host (see `hosts`)";
    return new WorkspaceError("EACCES", origin, { reason: `HTTP ${status}, ${why}` });
  }
  const reason = status === 200 ? "not a git server" : `HTTP ${status}`;
  return new WorkspaceError(status === 404 ? "ENOENT" : "EIO", origin, { reason });
}
