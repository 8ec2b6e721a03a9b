// git on a workspace and in memory.
import { type FileSystem, InMemoryFs, Workspace, WorkspaceFileSystem } from "@cloudflare/shell";
import { createGit, type Git, type GitAuthor, type GitLogEntry, type GitStatusEntry } from "@cloudflare/shell/git";

const author: GitAuthor = { name: "Agent", email: "agent@example.com" };

async function commitOn(files: FileSystem) {
  const git: Git = createGit(files, "/repo");
  await files.mkdir("/repo/.git", { recursive: true });
  await files.mkdir("/repo/.git/objects");
  await files.mkdir("/repo/.git/refs");
  await git.init({ defaultBranch: "main" });
  await files.writeFile("/repo/README.md", "# Notes\n");
  const status: GitStatusEntry[] = await git.status();
  await git.add({ filepath: "." });
  await git.commit({ message: "Add notes", author });
  await git.checkout({ branch: "draft" });
  await git.remote({ add: { name: "origin", url: "https://example.com/notes.git" } });

  const log: GitLogEntry[] = await git.log({ depth: 1 });
  const listed = await git.branch({ list: true });
  const remotes = await git.remote({ list: true });
  return {
    status,
    log: log.map((entry) => [entry.message, entry.author.name, entry.parent]),
    branches: "branches" in listed ? (listed.branches ?? []) : [],
    current: typeof listed.current === "string" ? listed.current : null,
    urls: Array.isArray(remotes) ? remotes.map(({ url }) => url) : [],
  };
}

export async function run(ctx: DurableObjectState) {
  const workspace = new Workspace({ sql: ctx.storage.sql, namespace: "repository" });
  return [await commitOn(new WorkspaceFileSystem(workspace)), await commitOn(new InMemoryFs())];
}
