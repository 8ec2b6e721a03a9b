import { createFs, mount } from "../../../src/index.ts";
import { connect, expose } from "../../../src/rpc/index.ts";
import { groupSpace } from "../../../src/spaces/index.ts";
import { override } from "../../support/limited-storage.ts";
import { memoryProvider } from "../provider/memory-provider.ts";

const same = (fs) => ({ owner: fs, part: fs });

/** Each kind of filesystem that can have others mounted inside it. `owner` reaches its files without the mount. */
export const PARTS = {
  workspace: (ws) => same(ws),
  view: (ws) => same(ws.view({ root: "/home/ann" })),
  remote: (ws) => ({ owner: ws, part: connect(() => expose(ws)) }),
  group: (ws) => ({ owner: ws, part: groupSpace(ws, { isMember: () => true }).as("ann") }),
  mount: (ws) => ({ owner: ws, part: mount({ "/": ws, "/inner": ws.view({ root: "/inner" }) }) }),
  wrapper: (ws) => ({ owner: ws, part: override(ws, {}) }),
  provider: () => same(createFs(memoryProvider())),
};
