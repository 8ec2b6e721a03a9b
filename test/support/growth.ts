import { withWorkspace } from "./workspace.ts";

/**
 * The rows that an action reads at `size` and at ten times it, each in a fresh workspace. `prepare(ws, size, rig)` sets
 * the workspace up and gives the action.
 */
export async function rowsReadAt(size, prepare, options = {}) {
  const at = (n) =>
    withWorkspace(options, async (ws, rig) => (await rig.meter.measure(await prepare(ws, n, rig))).rowsRead);
  return { small: await at(size), large: await at(10 * size) };
}
