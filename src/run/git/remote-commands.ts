import git from "isomorphic-git";
import { invalid } from "../../fs/errors.ts";
import { addRemote, removeRemote, track, urlOf } from "./local.ts";
import { lines, short } from "./printing.ts";
import * as remotes from "./remote.ts";
import type { Invocation, Subcommand } from "./subcommand.ts";

async function clone({ repo, access, words: [url], has, get, count }: Invocation): Promise<string> {
  if (!url) throw invalid("clone needs the URL of a repository");
  const singleBranch = has("single-branch") || undefined;
  await remotes.clone(repo, access, {
    url,
    depth: count("depth"),
    branch: get("branch"),
    singleBranch,
    noCheckout: has("no-checkout"),
  });
  return `Cloned into '${repo.dir}'.\n`;
}

async function fetchRemote({ repo, access, words: [remote, ref], count }: Invocation): Promise<string> {
  await remotes.fetchRemote(repo, access, { remote, ref, depth: count("depth") });
  return "";
}

async function pull({ repo, access, words: [remote, ref], has }: Invocation): Promise<string> {
  const { from, to, merged } = await remotes.pull(repo, access, { remote, ref }, has("ff-only"));
  if (from === to) return "Already up to date.\n";
  return `Updating ${short(from)}..${short(to)}\n${merged ? "Merge made." : "Fast-forward"}\n`;
}

async function push({ repo, access, words: [given, refspec, ...more], has }: Invocation): Promise<string> {
  const [ours, theirs] = refspec?.split(":") ?? [];
  if (ours === "" || more.length > 0) throw invalid("push takes one branch, or local:remote");
  const { refs, remote, ref } = await remotes.push(
    repo,
    access,
    { remote: given, ref: ours, force: has("force") },
    theirs,
  );
  if (has("set-upstream")) await track(repo, ref, remote, theirs);
  const updates = Object.keys(refs).map((name) => `   ${ref} -> ${name.replace(/^refs\/\w+\//, "")}`);
  return lines([`To ${remote}`, ...updates]);
}

async function remote({ repo, has, words: [action, name, url] }: Invocation): Promise<string> {
  if (!action) {
    const verbose = (entry: { remote: string; url: string }) =>
      ["fetch", "push"].map((use) => `${entry.remote}\t${entry.url} (${use})`);
    return lines(
      (await git.listRemotes(repo.args)).flatMap((entry) => (has("verbose") ? verbose(entry) : [entry.remote])),
    );
  }
  if (name && action === "get-url") return `${await urlOf(repo, name)}\n`;
  if (name && action === "set-url") await urlOf(repo, name);
  if (name && url && (action === "add" || action === "set-url")) await addRemote(repo, name, url, action === "set-url");
  else if (name && (action === "remove" || action === "rm")) await removeRemote(repo, name);
  else throw invalid("usage: git remote [add <name> <url> | set-url <name> <url> | get-url <name> | remove <name>]");
  return "";
}

export const REMOTE: Record<string, Subcommand> = {
  clone: { flags: "depth= branch|b= single-branch no-checkout|n", run: clone },
  fetch: { flags: "depth=", run: fetchRemote },
  pull: { flags: "ff-only no-rebase no-edit", run: pull },
  push: { flags: "force|f set-upstream|u", run: push },
  remote: { flags: "verbose|v", run: remote },
};
