export interface GitAuthor {
  name: string;
  email: string;
}

export interface GitLogEntry {
  oid: string;
  message: string;
  /** `timestamp` is in seconds. */
  author: GitAuthor & { timestamp: number };
  parent: string[];
}

export interface GitStatusEntry {
  filepath: string;
  /** 0: absent. 1: present. */
  head: number;
  /** 0: absent. 1: as in HEAD. 2: different. */
  workdir: number;
  /** 0: absent. 1: as in HEAD. 2: as in the working tree. 3: unlike both. */
  stage: number;
  status: string;
}

/** Credentials for one call. */
export interface GitCredentials {
  token?: string;
  username?: string;
  password?: string;
  /** Where they may go. By default, to the remote's own origin. */
  hosts?: readonly string[];
}

/** What a sandboxed program may reach, and the credentials that are added for it, out of its sight. */
export interface GitAccess {
  token?: string;
  /** Used in place of `token`. */
  auth?: { username: string; password: string };
  /** Who gets the credentials: `github.com` by default. A bare host means HTTPS. */
  hosts?: readonly string[];
  /** Every host, none, or those listed. */
  network?: boolean | readonly string[];
}

type In<Options = unknown> = Options & { dir?: string };
type Remote = GitCredentials & { remote?: string; ref?: string };

export interface Git {
  init(options?: In<{ defaultBranch?: string }>): Promise<{ initialized: string }>;
  clone(
    options: In<
      GitCredentials & { url: string; depth?: number; branch?: string; singleBranch?: boolean; noCheckout?: boolean }
    >,
  ): Promise<{ cloned: string; dir: string }>;
  /** The files that differ between HEAD, the index and the working tree. */
  status(options?: In): Promise<GitStatusEntry[]>;
  /** Stages a file or a directory, deletions included. */
  add(options: In<{ filepath: string }>): Promise<{ added: string }>;
  /** Removes from the index; the file stays. */
  rm(options: In<{ filepath: string }>): Promise<{ removed: string }>;
  commit(options: In<{ message: string; author?: GitAuthor }>): Promise<{ oid: string; message: string }>;
  log(options?: In<{ depth?: number; ref?: string }>): Promise<GitLogEntry[]>;
  branch(
    options?: In<{ name?: string; list?: boolean; delete?: string }>,
  ): Promise<{ created?: string; deleted?: string; branches?: string[]; current?: string }>;
  /** Switches to `ref`, or to a new `branch` that starts there. */
  checkout(
    options: In<{ ref?: string; branch?: string; force?: boolean }>,
  ): Promise<{ ref?: string; branch?: string; created?: boolean }>;
  diff(options?: In): Promise<{ filepath: string; status: string }[]>;
  fetch(
    options?: In<Remote & { depth?: number }>,
  ): Promise<{ fetchHead: string | null; fetchHeadDescription: string | null }>;
  pull(options?: In<Remote & { author?: GitAuthor }>): Promise<{ pulled: boolean }>;
  push(
    options?: In<Remote & { force?: boolean }>,
  ): Promise<{ ok: boolean; refs: Record<string, { ok: boolean; error: string }> }>;
  remote(
    options?: In<{ list?: boolean; add?: { name: string; url: string }; remove?: string }>,
  ): Promise<{ remote: string; url: string }[] | { added?: string; url?: string; removed?: string }>;
}

export type OptionsOf<Name extends keyof Git> = NonNullable<Parameters<Git[Name]>[0]>;
