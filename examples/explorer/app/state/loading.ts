import { type DependencyList, useEffect, useState } from "react";
import { revision } from "./connection.ts";

const RETRY_MS = 2000;
/** Between two loads of something that keeps changing. */
const REST_MS = 150;

export interface Loaded<T> {
  value?: T;
  error?: Error;
}

export const isOutage = (error: unknown) => Object(error).code === "EIO";

/** One load at a time, however fast the changes come. */
function useLoading<T>(load: () => Promise<T>, inputs: DependencyList, followsChanges: boolean): Loaded<T> {
  const [state, setState] = useState<Loaded<T>>({});
  useEffect(() => {
    let [isCurrent, isBusy, isDue, wantsChanges] = [true, false, false, true];
    let timer: number | undefined;
    async function run() {
      clearTimeout(timer);
      [isBusy, isDue] = [true, false];
      const { value, error }: Loaded<T> = await load().then(
        (value) => ({ value }),
        (error) => ({ error }),
      );
      if (!isCurrent) return;
      setState((last) => ({ value: followsChanges && isOutage(error) ? last.value : value, error }));
      wantsChanges = followsChanges || error !== undefined;
      isBusy = isDue && wantsChanges;
      if (isBusy || isOutage(error)) timer = window.setTimeout(run, isBusy ? REST_MS : RETRY_MS);
    }
    run();
    const unsubscribe = revision.subscribe(() => {
      if (isBusy) isDue = true;
      else if (wantsChanges) run();
    });
    return () => {
      isCurrent = false;
      clearTimeout(timer);
      unsubscribe();
    };
    // biome-ignore lint/correctness/useExhaustiveDependencies: the caller names them
  }, inputs);
  return state;
}

/** The latest answer of `load`, which runs again when `inputs` change, and after a failure until it succeeds. */
export function useLoaded<T>(load: () => Promise<T>, inputs: DependencyList): Loaded<T> {
  return useLoading(load, inputs, false);
}

/** The same, but it also runs again after each change on the server, and keeps its last answer through an outage. */
export function useLive<T>(load: () => Promise<T>, inputs: DependencyList): Loaded<T> {
  return useLoading(load, inputs, true);
}
