import { createHmac, timingSafeEqual } from "node:crypto";
import type { Env } from "./objects.ts";

export { Group, User } from "./objects.ts";

// Stands in for your own sign-in: a user's token is their name and its signature.
const sign = (secret: string, text: string) => createHmac("sha256", secret).update(text).digest("base64url");
const tokenOf = (secret: string, user: string) => `${user}.${sign(secret, user)}`;

function isSame(secret: string, a: string, b: string): boolean {
  return timingSafeEqual(Buffer.from(sign(secret, a)), Buffer.from(sign(secret, b)));
}

const isName = (name: unknown): name is string => typeof name === "string" && /^[\w-]{1,64}$/.test(name);

async function setMembers(env: Env, group: string, members: unknown): Promise<Response> {
  if (!Array.isArray(members) || !members.every(isName))
    return new Response('Send a list of names, such as ["ann", "bob"]', { status: 400 });
  const before = await env.GROUP.getByName(group).setMembers(members);
  for (const user of new Set([...before, ...members]))
    await env.USER.getByName(user).setMembership(group, members.includes(user));
  return Response.json(members);
}

async function administer(request: Request, env: Env, secret: string): Promise<Response> {
  const [, kind, name] = new URL(request.url).pathname.split("/");
  const route = isName(name) && `${request.method} ${kind}`;
  if (name && route === "POST tokens") return new Response(tokenOf(secret, name));
  if (name && route === "PUT groups") return setMembers(env, name, await request.json().catch(() => null));
  return new Response("Use POST /tokens/{user} or PUT /groups/{id}", { status: 404 });
}

export default {
  async fetch(request, env) {
    const { SECRET } = env;
    if (!SECRET) return new Response("Set the SECRET first", { status: 503 });
    const token = request.headers.get("authorization")?.replace(/^Bearer /, "") ?? "";
    if (isSame(SECRET, token, SECRET)) return administer(request, env, SECRET);
    const [user] = token.split(".");
    if (!isName(user) || !isSame(SECRET, token, tokenOf(SECRET, user)))
      return new Response("Send a user's token as a bearer token", { status: 401 });
    return env.USER.getByName(user).serve(user, request);
  },
} satisfies ExportedHandler<Env>;
