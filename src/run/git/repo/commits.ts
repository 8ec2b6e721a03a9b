import { invalid } from "../../../fs/errors.ts";
import { decodeLossless, encodeLossless, lines, linesOf } from "../text.ts";
import { type Identity, identityOf, identityText, parseIdentity } from "./identity.ts";
import { readObject, writeObject } from "./objects.ts";
import { perCommand, type Repository, readGitFile } from "./repository.ts";

export interface Commit {
  oid: string;
  tree: string;
  /** None where a shallow clone ends. */
  parents: string[];
  author: Identity;
  committer: Identity;
  message: string;
}

const known = perCommand(() => new Map<string, Commit>());
const shallowEnds = perCommand(async (repo) => new Set(linesOf(await readGitFile(repo, "shallow"))));

/** Commits and tags are both header lines, a blank line and a message. */
export function parseHeaders(content: Uint8Array) {
  const text = decodeLossless(content);
  const end = text.includes("\n\n") ? text.indexOf("\n\n") : text.length;
  const headers = text.slice(0, end).split("\n");
  const all = (name: string) =>
    headers.filter((line) => line.startsWith(`${name} `)).map((line) => line.slice(name.length + 1));
  return { all, get: (name: string) => all(name)[0] ?? "", message: text.slice(end + 2) };
}

export async function readCommit(repo: Repository, oid: string): Promise<Commit> {
  const cached = known(repo).get(oid);
  if (cached) return cached;
  const { type, content } = await readObject(repo, oid);
  if (type !== "commit") throw invalid(`${oid} is a ${type}, not a commit`);
  const { all, get, message } = parseHeaders(content);
  const parents = (await shallowEnds(repo)).has(oid) ? [] : all("parent");
  const [author, committer] = [parseIdentity(get("author")), parseIdentity(get("committer"))];
  const commit = { oid, tree: get("tree"), parents, author, committer, message };
  known(repo).set(oid, commit);
  return commit;
}

export type NewCommit = Pick<Commit, "tree" | "parents" | "message"> & {
  author?: Identity | undefined;
  committer?: Identity;
};

/** Stores a commit, and moves no branch. */
export async function writeCommit(repo: Repository, commit: NewCommit): Promise<Commit> {
  const {
    tree,
    parents,
    message,
    author = identityOf(repo, "AUTHOR"),
    committer = identityOf(repo, "COMMITTER"),
  } = commit;
  if (message.includes("\0")) throw invalid("the commit message contains a NUL");
  const headers = [
    `tree ${tree}`,
    ...parents.map((oid) => `parent ${oid}`),
    `author ${identityText(author)}`,
    `committer ${identityText(committer)}`,
  ];
  const oid = await writeObject(repo, "commit", encodeLossless(`${lines(headers)}\n${message}`));
  return { oid, tree, parents, author, committer, message };
}

/** The first paragraph, on one line. */
export function subjectOf({ message }: { message: string }): string {
  const all = linesOf(message.replace(/^\n+/, "")).map((line) => line.trimEnd());
  return all.slice(0, all.includes("") ? all.indexOf("") : all.length).join(" ");
}

export const bodyOf = ({ message }: { message: string }) => message.split(/\n\n+(.*)/s)[1] ?? "";

/** Trims each line's end and the blank lines, as git does. A message that would have been edited loses its comments. */
export function cleanMessage(message: string, dropsComments = false): string {
  const kept = message.split("\n").filter((line) => !(dropsComments && line.startsWith("#")));
  const text = kept
    .map((line) => line.trimEnd())
    .join("\n")
    .replace(/\n{3,}/g, "\n\n")
    .replace(/^\n+/, "")
    .trimEnd();
  return text && `${text}\n`;
}

/** Adds a line such as `Signed-off-by`, to the last paragraph if that holds such lines already. */
export function withTrailer(message: string, trailer: string): string {
  const [, ...paragraphs] = message.trimEnd().split("\n\n");
  const last = linesOf(paragraphs.at(-1));
  if (last.at(-1) === trailer) return message;
  const joins = last.length > 0 && last.every((line) => /^([\w-]+: |\(cherry picked from )/.test(line));
  return `${message.trimEnd()}\n${joins ? "" : "\n"}${trailer}\n`;
}
