import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";

/**
 * Real `git http-backend` on two loopback origins, over the repositories in `root`. A name with `private` in it needs
 * `token`; `/moved/x` redirects to `/x` on the second origin; `/seen/x` lists the requests for `x`.
 */
export async function startGitServer() {
  const root = await mkdtemp(join(tmpdir(), "git-server-"));
  const token = crypto.randomUUID();
  const seen = [];
  const origins = [];

  async function serve(request, response) {
    const { origin, pathname, search } = new URL(request.url, `http://${request.headers.host}`);
    const login = request.headers.authorization ? atob(request.headers.authorization.slice(6)) : null;
    if (pathname.startsWith("/seen/")) {
      return response.end(JSON.stringify(seen.filter((entry) => entry.pathname.includes(pathname.slice(6)))));
    }
    seen.push({ origin, pathname, login });
    const body = await buffer(request);
    if (pathname.startsWith("/moved/"))
      return response.writeHead(302, { location: origins[1] + request.url.slice(6) }).end();
    if (pathname.includes("private") && !login?.endsWith(`:${token}`)) return response.writeHead(401).end(`${login}`);
    const env = {
      PATH: process.env.PATH,
      GIT_PROJECT_ROOT: root,
      GIT_HTTP_EXPORT_ALL: "1",
      REMOTE_USER: "test",
      PATH_INFO: pathname,
      QUERY_STRING: search.slice(1),
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers["content-type"] ?? "",
    };
    const backend = spawn("git", ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
    backend.stdin.on("error", () => {}).end(body);
    const output = await buffer(backend.stdout);
    const split = output.indexOf("\r\n\r\n");
    const fields = output.subarray(0, split).toString().split("\r\n");
    const { Status = "200", ...headers } = Object.fromEntries(fields.map((field) => field.split(": ")));
    response.writeHead(Number.parseInt(Status, 10), headers).end(output.subarray(split + 4));
  }

  const servers = [createServer(serve), createServer(serve)];
  for (const server of servers) {
    await once(server.listen(0, "127.0.0.1"), "listening");
    origins.push(`http://127.0.0.1:${server.address().port}`);
  }
  async function stop() {
    for (const server of servers) server.close().closeAllConnections();
    await rm(root, { recursive: true, force: true });
  }
  return { root, token, origins, stop };
}

export default async function provideGitServer(project) {
  const { stop, ...server } = await startGitServer();
  project.provide("gitServer", server);
  return stop;
}
