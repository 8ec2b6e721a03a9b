import { refusal } from "./responses.ts";

/**
 * Gives a 403 for a write or a WebSocket that a page on another origin started, and nothing for any other request.
 * Browsers attach cookies to both, and ask no permission first. Programs send neither header, and pass.
 *
 * @example
 * routeAgentRequest(request, env, { onBeforeConnect: (request) => refuseCrossSite(request) });
 */
export function refuseCrossSite(request: Request, allowedOrigins: readonly string[] = []): Response | undefined {
  const { headers, method } = request;
  if (["GET", "HEAD", "OPTIONS"].includes(method) && !headers.has("upgrade")) return undefined;
  const [origin, site] = [headers.get("origin"), headers.get("sec-fetch-site")];
  if (origin !== null && allowedOrigins.includes(origin)) return undefined;
  // The scheme is left out of the comparison, because a proxy may have ended TLS.
  const isOwnOrigin = origin === null || (URL.canParse(origin) && new URL(origin).host === new URL(request.url).host);
  if (site === null ? isOwnOrigin : site === "same-origin" || site === "none") return undefined;
  return refusal(403, "EACCES", "cross-site request refused", "Add the page's origin to allowedOrigins.");
}
