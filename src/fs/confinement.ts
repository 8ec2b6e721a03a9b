/** What a view was narrowed to. It tells one confined caller from another, across requests and restarts. */
export interface Confinement {
  /** The roots of the views that it came through, outermost first. */
  readonly roots: readonly string[];
  readonly readonly: boolean;
  readonly actor: string | undefined;
}

/** Has every live view of a workspace, and the workspace itself. Snapshots, mounts and remote handles are not views. */
export const confinements = new WeakMap<object, Confinement>();
