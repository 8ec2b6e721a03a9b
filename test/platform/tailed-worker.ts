import { DurableObject } from "cloudflare:workers";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { Workspace } from "../../src/index.ts";

const writes = (count) => Array.from({ length: count }, (_, i) => ({ op: "write", path: `/${i}`, content: "" }));

const SCENARIOS = {
  async calls(ws) {
    await ws.writeFile("/a", "secret");
    await ws.readFile("/a");
    await ws.mkdir("/d");
    await ws.cp("/a", "/b");
    await ws.mv("/b", "/c");
    await ws.deleteFile("/c");
    await ws.readFile("/d").catch(() => {});
    await ws.rm("/d");
  },
  silenced: (ws) => ws.writeFile("/a", ""),
  batch: (ws) => ws.batch(writes(3000)).then(() => {}),
  async subscribed(ws) {
    let heard = 0;
    const listener = () => heard++;
    subscribe("agents:workspace", listener);
    await ws.batch(writes(600));
    unsubscribe("agents:workspace", listener);
    return heard;
  },
};

export class Files extends DurableObject {
  async run(scenario) {
    const options = { name: scenario, diagnostics: scenario === "silenced" ? false : undefined };
    const result = await SCENARIOS[scenario](new Workspace(this.ctx.storage, options));
    console.log(`finished ${scenario}`);
    return result;
  }
}

export default {
  async fetch(request, env) {
    const scenario = new URL(request.url).pathname.slice(1);
    return Response.json((await env.FILES.getByName(scenario).run(scenario)) ?? null);
  },
};
