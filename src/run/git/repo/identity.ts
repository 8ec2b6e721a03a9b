import { invalid } from "../../../fs/errors.ts";
import type { GitAuthor } from "../types.ts";
import { setting } from "./config.ts";
import { type Moment, now, parseDate } from "./dates.ts";
import type { Repository } from "./repository.ts";

/** Who made a commit or a tag, and when. */
export type Identity = GitAuthor & Moment;

const DEFAULT_AUTHOR = { name: "Agent", email: "agent@workspace.invalid" };

/** Takes each part from `given`, the environment, the settings or the default, in that order. */
export function identityOf(repo: Repository, role: "AUTHOR" | "COMMITTER", given?: Partial<GitAuthor>): Identity {
  const part = (key: keyof GitAuthor): string => {
    const fromEnv = (who: string) => repo.env[`GIT_${who}_${key.toUpperCase()}`];
    const value =
      given?.[key] ?? fromEnv(role) ?? setting(repo, `user.${key}`) ?? fromEnv("AUTHOR") ?? DEFAULT_AUTHOR[key];
    if (typeof value === "string" && !/[<>\n\0]/.test(value)) return value;
    throw invalid(`the author's ${key} must be one line of text without < or >`);
  };
  const date = repo.env[`GIT_${role}_DATE`];
  return { name: part("name"), email: part("email"), ...(date ? parseDate(date) : now()) };
}

export const nameAndEmail = ({ name, email }: GitAuthor) => `${name} <${email}>`;
export const identityText = (identity: Identity) => `${nameAndEmail(identity)} ${identity.timestamp} ${identity.zone}`;

export function parseIdentity(text = ""): Identity {
  const [open, close] = [text.indexOf("<"), text.indexOf(">")];
  const [timestamp, zone = "+0000"] = text
    .slice(close + 1)
    .trim()
    .split(" ");
  return {
    name: text.slice(0, open).trim(),
    email: text.slice(open + 1, close),
    timestamp: Number(timestamp) || 0,
    zone,
  };
}
