import type { ToolSession } from "../memory.ts";

export interface TrainedToolOptions {
  /** Where to remember what the model has read. Give `createTools` the same one, if the model has those tools too. */
  session?: ToolSession;
  /** For one result; 50,000 if not given. */
  maxOutputBytes?: number;
}
