import type { WorkspaceFs } from "../../fs/types.ts";
import { ShorthandFs } from "../shorthand-fs.ts";

/** The key under which a class of `/shell` offers the `WorkspaceFs` that it is a layer on. Not public. */
export const NATIVE = Symbol("native");

export interface Offer {
  fs: WorkspaceFs | undefined;
  /** The prototype of the class that makes the offer. */
  methods: object;
}

/** Those of `FileSystem` and `WorkspaceFsLike`. */
const METHODS = `readFile readFileBytes writeFile writeFileBytes appendFile exists stat lstat mkdir readDir readdir
  readdirWithFileTypes rm cp mv symlink readlink realpath glob`.split(/\s+/);

/** A `Proxy` that forwards every call gives a function for any key, and that is no offer. */
function offerOf(source: object): Offer | undefined {
  const offer: unknown = Reflect.get(source, NATIVE);
  return typeof offer === "object" && offer !== null ? (offer as Offer) : undefined;
}

/** Whether `source` has the whole contract, and is not from `/shell`, whose classes ask for that package's rules. */
export function isPlainFs(source: object): source is WorkspaceFs {
  return typeof Reflect.get(source, "batch") === "function" && !offerOf(source);
}

/**
 * The `WorkspaceFs` behind `source`, which has atomic batches and versions. There is none if a subclass or a wrapper
 * has replaced a method: that may be a guard, so every call must go through it.
 */
export function nativeOf(source: object): WorkspaceFs | undefined {
  const offer = offerOf(source);
  if (!offer) return source instanceof ShorthandFs ? source : undefined;
  return METHODS.every((name) => Reflect.get(source, name) === Reflect.get(offer.methods, name)) ? offer.fs : undefined;
}
