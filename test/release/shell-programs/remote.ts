// A workspace in another Durable Object, reached through a bare RPC stub.
import { DurableObject } from "cloudflare:workers";
import { resolveProvider } from "@cloudflare/codemode";
import { createWorkspaceStateBackend, Workspace, type WorkspaceFsLike } from "@cloudflare/shell";
import { stateTools } from "@cloudflare/shell/workers";

const FORWARDED: (keyof WorkspaceFsLike)[] = [
  "readFile",
  "readFileBytes",
  "writeFile",
  "writeFileBytes",
  "appendFile",
  "exists",
  "stat",
  "lstat",
  "mkdir",
  "readDir",
  "rm",
  "cp",
  "mv",
  "symlink",
  "readlink",
  "glob",
];

export class Owner extends DurableObject {
  workspace = new Workspace({ sql: this.ctx.storage.sql });
}

for (const name of FORWARDED) {
  Reflect.set(Owner.prototype, name, function (this: Owner, ...args: unknown[]) {
    return Reflect.apply(this.workspace[name], this.workspace, args);
  });
}

export async function run(env: { OWNER: DurableObjectNamespace }) {
  const stub = env.OWNER.getByName("one") as unknown as Workspace;
  const backend = createWorkspaceStateBackend(stub);
  await backend.applyEdits(["/src/a.ts", "/src/b.ts"].map((path) => ({ path, content: "one two" })));
  const { fns } = resolveProvider(stateTools(stub));
  return [
    await fns.replaceInFile?.("/src/a.ts", "two", "three"),
    (await backend.replaceInFiles("**.ts", "one", "1")).totalFiles,
    await backend.searchFiles("/src/*", "1 t"),
    await backend.summarizeTree("/"),
    await backend.stat("/missing"),
  ];
}
