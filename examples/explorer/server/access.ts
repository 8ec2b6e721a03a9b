import { createHash, timingSafeEqual } from "node:crypto";
import { refuseCrossSite } from "durable-workspace/http";
import type { Env } from "./explorer.ts";

const LOOPBACK = ["127.0.0.1", "localhost", "[::1]"];
/** The token in these URLs is their credential. */
const BY_TOKEN = /^\/workspace\/v1\/(links|preview)\/[0-9a-f]+(\/|$)/;

const SIGN_IN = `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Sign in</title>
<body style="color-scheme:light dark;background:Canvas;color:CanvasText;font:15px system-ui;display:grid;place-items:center;height:100vh;margin:0">
<form method="post" action="/sign-in" style="display:grid;gap:10px;width:260px"><label for="secret">This workspace needs its secret.</label>
<input id="secret" name="secret" type="password" autofocus required style="padding:8px"><button style="padding:8px">Sign in</button></form>`;

const digest = (text: string) => createHash("sha256").update(text).digest();
const matches = (given: unknown, secret: string) =>
  typeof given === "string" && timingSafeEqual(digest(given), digest(secret));

async function secretIn(request: Request): Promise<unknown> {
  const form = await request.formData().catch(() => undefined);
  return form?.get("secret");
}

/** Gives the response for a request that may go no further. */
export async function admit(request: Request, { SECRET, LOCAL }: Env): Promise<Response | undefined> {
  const { hostname, pathname, protocol } = new URL(request.url);
  const crossSite = refuseCrossSite(request);
  if (crossSite) return crossSite;
  if (!SECRET) {
    // Checking the host too keeps out a site whose name was pointed at this machine.
    if (LOCAL && LOOPBACK.includes(hostname)) return undefined;
    return new Response("Set a secret first: npx wrangler secret put SECRET\n", { status: 503 });
  }

  const session = digest(`session ${SECRET}`).toString("hex");
  if (pathname === "/sign-in" && request.method === "POST" && matches(await secretIn(request), SECRET)) {
    const cookie = `session=${session}; Path=/; HttpOnly; SameSite=Strict${protocol === "https:" ? "; Secure" : ""}`;
    return new Response(null, { status: 303, headers: { location: "/", "set-cookie": cookie } });
  }
  const cookie = /(?:^|; )session=(\w+)/.exec(request.headers.get("cookie") ?? "")?.[1];
  if (matches(cookie, session) || matches(request.headers.get("authorization"), `Bearer ${SECRET}`)) return undefined;
  if (BY_TOKEN.test(pathname) && ["GET", "HEAD"].includes(request.method)) return undefined;
  return new Response(SIGN_IN, { status: 401, headers: { "content-type": "text/html; charset=utf-8" } });
}
