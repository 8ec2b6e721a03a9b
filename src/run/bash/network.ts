import { type BashOptions, NetworkAccessDeniedError, TooManyRedirectsError } from "just-bash/browser";
import { invalid } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { chunksOf } from "../../fs/streams.ts";
import { gathered } from "./bytes/byte-string.ts";

/** `download` allows `GET` and `HEAD` without a body. */
type Access = "off" | "download" | "on";

interface NetworkRules {
  access: Access;
  /** Host names, each with its port if that is not the default. If not given, any dotted name but no IP address. */
  hosts?: readonly string[];
  /** Sends the requests that are allowed, in place of the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export type BashNetwork = Access | boolean | NetworkRules;

const REDIRECTS = [301, 302, 303, 307, 308];
const LOCAL_OR_ADDRESS = /^[^.]*\.?$|^[\d.]+$|\.(localhost|local|internal)\.?$/;

export function rulesOf(network: BashNetwork = "off"): NetworkRules {
  if (typeof network === "boolean") return { access: network ? "on" : "off" };
  const rules = typeof network === "string" ? { access: network } : network;
  if (!["off", "download", "on"].includes(rules?.access)) throw invalid('network must be "off", "download" or "on"');
  const { hosts = [] } = rules;
  if (!Array.isArray(hosts) || hosts.some((host) => !/^[^/*\s]+$/.test(host)))
    throw invalid("network.hosts must be a list of host names, with no scheme, path or wildcard");
  return rules;
}

function refusalOf({ access, hosts }: NetworkRules, url: URL, method: string, hasBody: boolean): string | undefined {
  if (!/^https?:$/.test(url.protocol)) return "only http and https are allowed";
  if (access !== "on" && (hasBody || !["GET", "HEAD"].includes(method))) return "only downloads are allowed";
  const isAllowed = hosts?.some((host) => host.toLowerCase() === url.host) ?? !LOCAL_OR_ADDRESS.test(url.hostname);
  return isAllowed ? undefined : "the host is not allowed";
}

/** What `curl` sends through. just-bash's own cannot allow every host and yet only downloads. Each hop is checked. */
export function checkedFetch(rules: NetworkRules, stop: AbortSignal): NonNullable<BashOptions["fetch"]> {
  const send = rules.fetch ?? fetch;
  return async (address, options = {}) => {
    const { followRedirects = true, timeoutMs } = options;
    const most = Math.min(options.maxRedirects ?? LIMITS.shellRedirects, LIMITS.shellRedirects);
    const signal = AbortSignal.any([stop, options.signal ?? stop, timeoutMs ? AbortSignal.timeout(timeoutMs) : stop]);
    const headers = new Headers(options.headers);
    let [url, method, body] = [new URL(address), options.method?.toUpperCase() ?? "GET", options.body];
    for (let hops = 0; hops <= most; hops++) {
      const refusal = refusalOf(rules, url, method, Boolean(body));
      if (refusal) throw new NetworkAccessDeniedError(url.href, refusal);
      signal.throwIfAborted();
      const response = await send(url.href, {
        method,
        headers: new Headers(headers),
        body,
        signal,
        redirect: "manual",
      });
      const { status, statusText } = response;
      const location = response.headers.get("location");
      if (!followRedirects || !location || !REDIRECTS.includes(status)) {
        const received = await gathered(chunksOf(response.body ?? ""), "the response");
        return { status, statusText, headers: Object.fromEntries(response.headers), body: received, url: url.href };
      }
      await response.body?.cancel();
      const next = new URL(location, url);
      if (next.origin !== url.origin) for (const name of ["authorization", "cookie"]) headers.delete(name);
      if (status === 303 ? method !== "HEAD" : status < 303 && method === "POST") [method, body] = ["GET", undefined];
      url = next;
    }
    throw new TooManyRedirectsError(most);
  };
}
