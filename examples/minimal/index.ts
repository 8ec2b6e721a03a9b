import { Agent, getAgentByName } from "agents";
import { Workspace, WorkspaceError } from "durable-workspace";

type Env = { FileAgent: DurableObjectNamespace<FileAgent>; FILES: R2Bucket };

// A stored page or SVG gets no scripts and no access to this origin.
const INERT = { "content-security-policy": "sandbox; default-src 'none'", "x-content-type-options": "nosniff" };
const STATUS: Record<string, number> = { ENOENT: 404, EISDIR: 409, ENOTDIR: 409, EFBIG: 413, EIO: 500 };

export class FileAgent extends Agent<Env> {
  workspace = new Workspace(this, {
    r2: this.env.FILES,
    onChange: (event) => this.broadcast(JSON.stringify(event)),
  });

  override async onRequest(request: Request) {
    try {
      const path = decodeURIComponent(new URL(request.url).pathname);
      if (request.method === "GET") return await this.serve(path);
      if (request.method === "PUT") await this.workspace.writeFileStream(path, request.body ?? new Blob([]).stream());
      else if (request.method === "DELETE") await this.workspace.rm(path, { recursive: true });
      else return new Response(null, { status: 405, headers: { allow: "GET, PUT, DELETE" } });
      return new Response(null, { status: 204 });
    } catch (error) {
      if (error instanceof URIError) return new Response("The path is not valid percent-encoding", { status: 400 });
      if (!(error instanceof WorkspaceError)) throw error;
      return new Response(error.message, { status: STATUS[error.code] ?? 400, headers: INERT });
    }
  }

  // An Agent would otherwise hand a path like /sub/file-agent/x to a sub-agent.
  override onBeforeSubAgent(request: Request) {
    return this.onRequest(request);
  }

  private async serve(path: string) {
    const info = await this.workspace.stat(path);
    if (info?.type === "directory") return Response.json(await this.workspace.readDir(path));
    const body = await this.workspace.readFileStream(path);
    if (!info || !body) return new Response("Not found", { status: 404 });
    return new Response(body, { headers: { ...INERT, "content-type": info.mimeType } });
  }
}

export default {
  fetch: async (request, env) => (await getAgentByName(env.FileAgent, "demo")).fetch(request),
} satisfies ExportedHandler<Env>;
