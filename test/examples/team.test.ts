import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import worker from "../../examples/team/index.ts";

async function send(token, method, path, body?) {
  const headers = { authorization: `Bearer ${token}` };
  const request = new Request(`http://team${path}`, { method, headers, body });
  const response = await worker.fetch(request, { ...env, SECRET: "secret" });
  return { status: response.status, text: await response.text() };
}

test("users share a group's files and keep their own apart", async () => {
  const ann = (await send("secret", "POST", "/tokens/ann")).text;
  const bob = (await send("secret", "POST", "/tokens/bob")).text;
  const plan = "/workspace/files/groups/design/plan.md";
  await send("secret", "PUT", "/groups/design", '["ann", "bob"]');
  await send(ann, "PUT", `/one${plan}`, "Ship it");
  await send(ann, "PUT", "/one/attachments/files/a.txt", "attached");

  expect((await send(bob, "GET", `/two${plan}`)).text).toBe("Ship it");
  expect((await send(ann, "GET", "/one/workspace/files/uploads/a.txt")).text).toBe("attached");
  expect((await send(bob, "GET", "/one/workspace/files/uploads/a.txt")).status).toBe(404);
  expect((await send(bob.replace("bob", "ann"), "GET", `/one${plan}`)).status).toBe(401);
  expect((await send(bob, "PUT", "/groups/design", '["bob"]')).status).toBe(404);
  await send("secret", "PUT", "/groups/design", '["ann"]');
  expect((await send(bob, "GET", `/two${plan}`)).status).toBe(404);
});
