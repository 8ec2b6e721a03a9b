import { createClient } from "../../src/web/client/index.ts";
import { createFileRoutes, createLinks } from "../../src/web/http/index.ts";
import { withWorkspace } from "../support/workspace.ts";

export const BASE = "http://app.test/_ksadk/workspace/v1";

/** The caller's view is named by a header, and there is none without it. */
export function withRoutes(body) {
  const clock = { time: 1_800_000_000_000 };
  return withWorkspace({ now: () => clock.time }, (ws) => {
    const routes = createFileRoutes({
      basePath: "/_ksadk/workspace/v1/",
      open: (request) =>
        request.headers.has("root") ? ws.view({ root: request.headers.get("root"), actor: "web" }) : null,
      links: createLinks(ws, { now: () => clock.time }),
      maxUploadBytes: 1000,
    });
    const anonymous = (url, init) => routes(new Request(url, init));
    const send = (method, path, body, headers) =>
      anonymous(BASE + path, { method, body, headers: { root: "/", ...headers } });
    const clientAt = (root) => createClient({ url: BASE, fetch: anonymous, headers: { root } });
    return body({
      ws,
      send,
      anonymous,
      clientAt,
      clock,
      get: (path, headers) => send("GET", path, undefined, headers),
    });
  });
}
