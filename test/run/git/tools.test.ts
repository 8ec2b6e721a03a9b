import { env } from "cloudflare:workers";
import { DynamicWorkerExecutor, resolveProvider } from "@cloudflare/codemode";
import { expect, test } from "vitest";
import { createGit, gitTools } from "../../../src/run/git/index.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { makeOrigin, server } from "./origin.ts";

const {
  token,
  origins: [home, other],
} = server;
const run = (tools, body) =>
  new DynamicWorkerExecutor({ loader: env.LOADER }).execute(`async () => { ${body} }`, [resolveProvider(tools)]);

test("a script clones and pushes a private repository, and no file or result holds the token", async () => {
  const origin = await makeOrigin("private");
  await withWorkspace(async (ws) => {
    await ws.writeFile("/new.txt", "hello");
    const outcome = await run(
      gitTools(ws, { token, hosts: [home] }),
      `return [await git.clone({ url: "${origin.url}", depth: 1 }), await git.status(), await git.add({ filepath: "." }),
        await git.commit({ message: "from a script" }), await git.push(), await git.remote({ list: true })];`,
    );
    expect(outcome.error).toBeUndefined();
    expect(outcome.result[1]).toMatchObject([{ filepath: "new.txt", status: "new, untracked" }]);
    expect(JSON.stringify(outcome)).not.toContain(token);
    expect((await ws.search(token)).matches).toEqual([]);
  });
  expect(await origin.work("cat new.txt")).toBe("hello");
});

test("credentials follow no redirect, remote or proxy to another origin", async () => {
  const origin = await makeOrigin();
  await withWorkspace(async (ws) => {
    const tools = gitTools(ws, { auth: { username: "git", password: token }, hosts: [home] });
    expect((await run(tools, `await git.clone({ url: "${home}/moved/${origin.name}" })`)).error).toBeUndefined();
    await ws.appendFile("/.git/config", `\n[http]\n\tcorsProxy = ${other}/proxy\n`);
    const script = `await git.remote({ add: { name: "b", url: "${other}/${origin.name}" } });
      await git.fetch({ remote: "b", hosts: ["${other}"] }); await git.fetch({ corsProxy: "${other}/proxy" });`;
    expect((await run(tools, script)).error).toBeUndefined();
  });
  const seen = await origin.seen();
  expect(new Set(seen.map(({ origin, login }) => `${origin} ${login}`))).toEqual(
    new Set([`${home} git:${token}`, `${other} null`]),
  );
  expect(seen.filter(({ pathname }) => pathname.includes("proxy"))).toEqual([]);
});

test("a token with no host named is withheld, and a refusal does not quote the server", async () => {
  const origin = await makeOrigin("private");
  await withWorkspace(async (ws) => {
    const script = `await git.clone({ url: "${origin.url}" })`;
    expect((await run(gitTools(ws, { token }), script)).error).toContain("no credentials were given for this host");
    expect(await origin.seen()).toMatchObject([{ login: null }]);
    const { error } = await run(gitTools(ws, { token: "expired", hosts: [home] }), script);
    expect(error).toBe(`EACCES: HTTP 401, the credentials were refused: ${home}`);
  });
});

test("credentials in a URL are used, and not stored", async () => {
  const origin = await makeOrigin("private");
  await withWorkspace(async (ws) => {
    const git = createGit(ws);
    expect((await git.clone({ url: origin.url.replace("//", `//me:${token}@`) })).cloned).toBe(origin.url);
    expect(await git.remote()).toEqual([{ remote: "origin", url: origin.url }]);
    expect((await git.fetch({ token })).fetchHead).toBe((await git.log())[0].oid);
  });
});
