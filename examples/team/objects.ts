import { DurableObject } from "cloudflare:workers";
import { Workspace } from "durable-workspace";
import { createFileRoutes } from "durable-workspace/http";
import { createMcpHandler } from "durable-workspace/mcp";
import { connect, expose } from "durable-workspace/rpc";
import { GROUP_SPACE, groupSpace, USER_SPACE, uploads, zones } from "durable-workspace/spaces";

export interface Env {
  USER: DurableObjectNamespace<User>;
  GROUP: DurableObjectNamespace<Group>;
  FILES: R2Bucket;
  SECRET?: string;
}

/** One group's files. Its rules are enforced here, whatever a caller believes about its membership. */
export class Group extends DurableObject<Env> {
  readonly #workspace = new Workspace(this.ctx.storage, { ...GROUP_SPACE, r2: this.env.FILES, r2Prefix: "groups" });
  readonly #space = groupSpace(this.#workspace, {
    isMember: async (user) => (await this.#members()).includes(user),
    members: () => this.#members(),
  });

  files(user: string) {
    return expose(this.#space.as(user));
  }

  /** Gives the members that it had before. */
  async setMembers(members: string[]): Promise<string[]> {
    const before = await this.#members();
    await this.#workspace.state.set("members", members);
    return before;
  }

  async #members(): Promise<string[]> {
    return (await this.#workspace.state.get<string[]>("members")) ?? [];
  }
}

/** One user's files, and the list of the groups to show among them. */
export class User extends DurableObject<Env> {
  readonly #workspace = new Workspace(this.ctx.storage, { ...USER_SPACE, r2: this.env.FILES, r2Prefix: "users" });

  async setMembership(group: string, isMember: boolean): Promise<void> {
    const { state } = this.#workspace;
    await (isMember ? state.set(`group:${group}`, true) : state.delete(`group:${group}`));
  }

  /** `user` has been authenticated by the Worker. */
  async serve(user: string, request: Request): Promise<Response> {
    const workspace = this.#workspace;
    const [, conversationId = "", surface] = new URL(request.url).pathname.split("/");
    const basePath = `/${conversationId}/${surface}`;
    const fs = zones(workspace, { conversationId, actor: user, groups: await this.#groupsOf(user) });
    if (surface === "mcp") {
      const session = { store: workspace.state, id: conversationId };
      return createMcpHandler(fs, { session, groups: true, history: true })(request);
    }
    const open = () => (surface === "attachments" ? uploads(workspace, conversationId) : fs);
    const isKnown = surface === "attachments" || surface === "workspace";
    return (isKnown && (await createFileRoutes({ open, basePath })(request))) || new Response(null, { status: 404 });
  }

  async #groupsOf(user: string) {
    const ids = (await this.#workspace.state.keys("group:")).map((key) => key.slice("group:".length));
    return Object.fromEntries(ids.map((id) => [id, connect(() => this.env.GROUP.getByName(id).files(user))]));
  }
}
