import { invalid } from "../../../fs/errors.ts";
import { loadSettings, openConfig, type Repository } from "./repository.ts";

const KEY = /^([a-z\d-]+)(\.[^"\\\r\n]+)?(\.[a-z][a-z\d-]*)$/i;

/** A key in the spelling that settings are looked up by. Only its middle part, such as a branch's name, has case. */
export function keyOf(given: string): string {
  const [, section, middle = "", name] = KEY.exec(given) ?? [];
  if (!section || !name) throw invalid("config needs a key, such as user.name");
  return section.toLowerCase() + middle + name.toLowerCase();
}

export function setting({ settings }: Repository, key: string): string | undefined {
  return settings.findLast(([name]) => name === key)?.[1];
}

export function isOn(repo: Repository, key: string, byDefault = false): boolean {
  const value = setting(repo, key);
  return value === undefined ? byDefault : !/^(false|no|off|0|)$/i.test(value);
}

/** Stores settings, by default in `.git/config`. `undefined` removes one. */
export async function configure(
  repo: Repository,
  changes: Record<string, string | undefined>,
  { append = false, file = undefined as string | undefined } = {},
): Promise<void> {
  const { config, save } = await openConfig(repo, file);
  for (const [key, value] of Object.entries(changes)) await config.set(key, value, append);
  await save();
  await loadSettings(repo);
}

/** Gives the settings of a branch or a remote to another name, or with none, drops them. */
export async function moveSection(
  repo: Repository,
  section: "branch" | "remote",
  from: string,
  to?: string,
): Promise<void> {
  const [{ config, settings, save }, prefix] = [await openConfig(repo), `${section}.${from}.`];
  const moved = settings.filter(([key]) => key.startsWith(prefix) && !key.includes(".", prefix.length));
  if (moved.length === 0) return;
  await config.deleteSection(section, from);
  for (const [key, value] of to ? moved : [])
    await config.append(`${section}.${to}.${key.slice(prefix.length)}`, value);
  await save();
  await loadSettings(repo);
}

/** The branch that `branch` follows: its remote, its name there, and the ref that stands for it here. */
export function upstreamOf(repo: Repository, branch: string | undefined) {
  const [remote, merge] = ["remote", "merge"].map((name) => branch && setting(repo, `branch.${branch}.${name}`));
  if (!remote || !merge) return undefined;
  return { remote, merge, ref: remote === "." ? merge : merge.replace(/^refs\/heads\//, `refs/remotes/${remote}/`) };
}

export function track(repo: Repository, branch: string, remote: string, theirs = branch): Promise<void> {
  const merge = theirs.startsWith("refs/") ? theirs : `refs/heads/${theirs}`;
  return configure(repo, { [`branch.${branch}.remote`]: remote, [`branch.${branch}.merge`]: merge });
}

export function remotesOf({ settings }: Repository): string[] {
  return [...new Set(settings.flatMap(([key]) => /^remote\.(.+)\.url$/.exec(key)?.[1] ?? []))];
}
