import { useCallback, useEffect, useState, useSyncExternalStore } from "react";
import { dirname, normalizePath } from "../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import type { Mirror } from "./client/mirror.ts";

function useMirror<T>(
  mirror: Mirror,
  dir: string,
  select: () => T,
): { value: T | undefined; error: Error | undefined } {
  const subscribe = useCallback((notify: () => void) => mirror.subscribe(notify), [mirror]);
  useEffect(() => mirror.follow(dir), [mirror, dir]);
  const nothing = () => undefined;
  return {
    value: useSyncExternalStore(subscribe, select, nothing),
    error: useSyncExternalStore(subscribe, () => mirror.error, nothing),
  };
}

export interface DirectoryState {
  /** `undefined` while loading. */
  entries: readonly FileInfo[] | undefined;
  error: Error | undefined;
}

/** A directory's entries, kept current. */
export function useDirectory(mirror: Mirror, dir = "/"): DirectoryState {
  const { value, error } = useMirror(mirror, dir, () => mirror.list(dir));
  return { entries: value, error };
}

export interface FileState {
  /** `undefined` while loading, and `null` if missing. It is no newer than `text`, so its version suits `ifVersion`. */
  info: FileInfo | null | undefined;
  text: string | null | undefined;
  error: Error | undefined;
}

const LOADING: FileState = { info: undefined, text: undefined, error: undefined };

/** A text file, read again whenever it changes. The last text stays in place until the next has arrived. */
export function useFile(mirror: Mirror, fs: Pick<WorkspaceFs, "readFile">, path: string): FileState {
  const { value: info, error } = useMirror(mirror, dirname(normalizePath(path)), () => mirror.stat(path));
  const [loaded, setLoaded] = useState({ mirror, fs, path, state: LOADING });
  useEffect(() => {
    if (info === undefined) return;
    let isCurrent = true;
    let hasFailed = false;
    const read = async () => {
      hasFailed = false;
      const state = { ...LOADING, info };
      try {
        state.text = info && (await fs.readFile(path));
      } catch (error) {
        hasFailed = true;
        state.error = error as Error;
      }
      if (isCurrent) setLoaded({ mirror, fs, path, state });
    };
    read();
    // Without this, a short outage would leave an error until the file next changes.
    const unsubscribe = mirror.subscribe(() => hasFailed && read());
    return () => {
      isCurrent = false;
      unsubscribe();
    };
  }, [mirror, fs, path, info]);
  const isSameFile = loaded.mirror === mirror && loaded.fs === fs && loaded.path === path;
  const state = isSameFile ? loaded.state : LOADING;
  return error && !state.error ? { ...state, error } : state;
}
