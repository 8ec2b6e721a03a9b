import type { FileSystem } from "../../../compose/foreign/types.ts";
import { checked } from "../call.ts";
import { CALLS, ownCall, shellCalls } from "./shell-calls.ts";
import type { StateBackend, StateMethodName } from "./types.ts";

export interface BackendOnFileSystem extends StateBackend {}

/** Every call of `state` on a `FileSystem`, by the rules of `@cloudflare/shell`. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the static block defines each method of the interface
export class BackendOnFileSystem {
  constructor(readonly fs: FileSystem) {}

  static {
    for (const name of Object.keys(CALLS) as StateMethodName[]) {
      async function value(this: BackendOnFileSystem, ...given: unknown[]): Promise<unknown> {
        const values = checked(name, CALLS[name], given);
        const args = Object.keys(CALLS[name].params).map((param) => values[param]);
        const call = shellCalls(this.fs)[name];
        return call ? Reflect.apply(call, undefined, args) : ownCall(this.fs, name, ...(args as never));
      }
      Object.defineProperty(BackendOnFileSystem.prototype, name, { value, writable: true, configurable: true });
    }
  }
}
