import { decodeUtf8 } from "../../../src/fs/bytes.ts";
import { createClient } from "../../../src/web/client/index.ts";
import { createFileRoutes } from "../../../src/web/http/index.ts";

/** A client of `fs` that counts its requests. With `isOld`, the server does not know the calls that the release lacks. */
export function countedClient(fs, { isOld = false, intercept = (send, _count) => send(), ...options } = {}) {
  const routes = createFileRoutes({ open: () => fs, ...options });
  const traffic = { requests: 0 };
  const fetch = async (url, init) => {
    const body = new Uint8Array(await new Response(init.body).arrayBuffer());
    if (isOld && /^\{"call":"(bundle|listBelow)"/.test(decodeUtf8(body.subarray(4, 30)))) body[13] = 0x5f;
    return intercept(() => routes(new Request(url, { ...init, body })), ++traffic.requests);
  };
  return { client: createClient({ url: "http://app.test/workspace/v1", fetch, shareRequests: true }), traffic };
}

export const range = (length) => Array.from({ length }, (_, i) => i);
