import { admit } from "./access.ts";
import type { Env } from "./explorer.ts";

export { Explorer } from "./explorer.ts";

/** `frame-src` also keeps a previewed page from navigating itself to another host. */
const APP_POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-src 'self'; frame-ancestors 'none'; base-uri 'self'";

export default {
  async fetch(request, env) {
    const refusal = await admit(request, env);
    if (refusal) return refusal;
    if (/^\/(workspace|api)\//.test(new URL(request.url).pathname))
      return env.EXPLORER.getByName("demo").fetch(request);
    const asset = await env.ASSETS.fetch(request);
    const response = new Response(asset.body, asset);
    response.headers.set("content-security-policy", APP_POLICY);
    return response;
  },
} satisfies ExportedHandler<Env>;
