import { checkOp, isOpList } from "../../fs/arguments.ts";
import type { Extras, FileHistory, Trash } from "../../fs/capabilities.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import { copyWithShadows, type Shadows } from "../../fs/shadows.ts";
import { cancelUnread } from "../../fs/streams.ts";
import type {
  BatchOp,
  BatchOps,
  BatchOptions,
  ByteRange,
  ChangeFeed,
  ListOptions,
  WorkspaceFs,
} from "../../fs/types.ts";
import { DerivedFs } from "../derived-fs.ts";
import { SymlinkCheck } from "./symlink-check.ts";

type Part = WorkspaceFs & Partial<Extras & ChangeFeed>;

/** Shadows for a filesystem that knows nothing of them: each path is checked before the call is passed on. */
class ShadowedFs extends DerivedFs {
  readonly locks: Part["locks"];
  readonly ownership: Part["ownership"];
  readonly changes: Part["changes"];
  readonly history: Part["history"];
  readonly trash: Part["trash"];

  constructor(
    private readonly fs: Part,
    private readonly shadows: Shadows,
  ) {
    super();
    // The mount resolves the paths that it gives these.
    this.locks = fs.locks;
    this.ownership = fs.ownership;
    this.changes = fs.changes?.bind(fs);
    this.history = fs.history && this.#visibleHistory(fs.history);
    this.trash = fs.trash && this.#visibleTrash(fs.trash);
  }

  stat(path: string) {
    return this.#checked(path, true, () => this.fs.stat(path), null);
  }

  lstat(path: string) {
    return this.#checked(path, false, () => this.fs.lstat(path), null);
  }

  readDir(dir = "/", options?: ListOptions) {
    return this.#checked(dir, true, () => this.fs.readDir(dir, options), []);
  }

  readFileStream(path: string, range?: ByteRange) {
    return this.#checked(path, true, () => this.fs.readFileStream(path, range), null);
  }

  override readFileBytes(path: string, range?: ByteRange) {
    return this.#checked(path, true, () => this.fs.readFileBytes(path, range), null);
  }

  realpath(path: string) {
    return this.#checked(path, true, () => this.fs.realpath(path));
  }

  checksum(path: string) {
    return this.#checked(path, true, () => this.fs.checksum(path));
  }

  pathOf(id: string) {
    return this.fs.pathOf(id);
  }

  getWorkspaceInfo() {
    return this.fs.getWorkspaceInfo();
  }

  batch(ops: BatchOps, options?: BatchOptions) {
    return SymlinkCheck.during(this.fs, this.shadows, async (check) => {
      async function* checked(): AsyncGenerator<BatchOp> {
        for await (const given of ops) {
          const op = checkOp(given);
          await check.op(op).catch((error) => {
            if ("content" in op) cancelUnread(op.content);
            throw error;
          });
          yield op;
        }
      }
      if (!isOpList(ops)) return this.fs.batch(checked(), options);
      const list: BatchOp[] = [];
      for await (const op of checked()) list.push(op);
      return this.fs.batch(list, options);
    });
  }

  /** Without `missing`, a path that leads nowhere is an error. */
  #checked<T>(path: string, follow: boolean, call: () => Promise<T>, missing?: T): Promise<T> {
    return SymlinkCheck.during(this.fs, this.shadows, async (check) => {
      try {
        await check.resolve(normalizePath(path), follow);
      } catch (error) {
        if (!hasCode(error, "ENOENT", "ENOTDIR")) throw error;
        if (missing === undefined) throw new WorkspaceError("ENOENT", normalizePath(path));
        return missing;
      }
      return call();
    });
  }

  #visibleHistory(history: FileHistory): FileHistory {
    const onFile = async <T>(path: string, call: () => Promise<T>) => {
      if (this.shadows.overlaps(normalizePath(path))) throw new WorkspaceError("EISDIR", path);
      return this.#checked(path, true, call);
    };
    const clear = async (path = "/"): Promise<void> => {
      if (!this.shadows.overlaps(path)) return this.#checked(path, true, () => history.clear(path));
      for (const entry of await this.readDir(path)) if (entry.type !== "symlink") await clear(entry.path);
    };
    return {
      list: (path) => onFile(path, () => history.list(path)),
      read: (path, version) => onFile(path, () => history.read(path, version)),
      revert: (path, version) => onFile(path, () => history.revert(path, version)),
      clear,
    };
  }

  #visibleTrash(trash: Trash): Trash {
    const list = async () => (await trash.list()).filter(({ path }) => !this.shadows.overlaps(path));
    const find = async (id: string) => {
      const item = (await list()).find((each) => each.id === id);
      if (item) return item;
      throw new WorkspaceError("ENOENT", "", { reason: "no such item in the trash" });
    };
    return {
      list,
      restore: async (id, options) => {
        const { path } = await find(id);
        await this.#checked(options?.to ?? path, false, () => trash.restore(id, options));
      },
      async empty(options) {
        for (const { id } of options?.id === undefined ? await list() : [await find(options.id)]) {
          await trash.empty({ id });
        }
      },
    };
  }
}

/** `fs` without what `shadows` hide. A call whose symlinks lead there fails with a redirect. */
export function withShadows(fs: WorkspaceFs, shadows: Shadows): WorkspaceFs {
  return copyWithShadows(fs, shadows) ?? (shadows.points.length === 0 ? fs : new ShadowedFs(fs, shadows));
}
