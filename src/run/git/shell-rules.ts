import { Errors } from "isomorphic-git";
import { hasCode } from "../../fs/errors.ts";
import type { Git } from "./types.ts";

const isBecause = (error: unknown, reason: RegExp) => hasCode(error, "ENOENT", "EINVAL") && reason.test(error.reason);

const orElse = <T>(call: Promise<T>, reason: RegExp, result: T) =>
  call.catch((error) => (isBecause(error, reason) ? result : Promise.reject(error)));

/** Programs tell a missing path or ref from other failures by isomorphic-git's class, or its code. */
const found = <T>(call: Promise<T>, what = "HEAD") =>
  call.catch((error) => {
    const isMissing = isBecause(error, /^(did not match|unknown revision|not a git repository)/);
    throw isMissing ? Object.assign(new Errors.NotFoundError(what), { cause: error }) : error;
  });

/** `git` as a program for `@cloudflare/shell/git` expects it: a call that has nothing to do succeeds. */
export function withShellRules(git: Git): Git {
  return {
    ...git,
    add: (options) => found(orElse(git.add(options), /^ignored/, { added: options?.filepath }), options?.filepath),
    rm: (options) => orElse(git.rm(options), /^(ignored|did not match)/, { removed: options?.filepath }),
    remote: (options) => orElse(git.remote(options), /^no such remote/, { removed: options?.remove }),
    log: (options) => found(git.log(options), options?.ref),
    checkout: (options) => found(git.checkout(options), options?.ref),
  };
}
