import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, it } from "vitest";
import { chunksOf } from "../../src/fs/streams.ts";
import { WorkspaceError } from "../../src/index.ts";
import { Connection } from "../../src/rpc/connection.ts";
import { jsonPart, PartReader } from "../../src/rpc/frames.ts";
import { connect } from "../../src/rpc/index.ts";
import { RemoteFs } from "../../src/rpc/remote-fs.ts";
import { answerCall } from "../../src/rpc/server.ts";
import { conformanceCases } from "../../src/testing/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const MiB = 2 ** 20;
const ownerNamed =
  (name = crypto.randomUUID()) =>
  () =>
    env.OBJECT.getByName(name);

it("conforms", async () => {
  const owner = ownerNamed();
  for (const [i, { name, run }] of conformanceCases().entries()) {
    await run(connect(() => owner().files({ root: `/${i}` }))).catch((error) => expect.fail(`${name}: ${error.stack}`));
  }
});

it("keeps errors intact, and makes a search or a batch one call", async () => {
  const owner = ownerNamed();
  let calls = 0;
  const fs = connect(async () => ++calls && owner().files({ actor: "a" }));
  await fs.batch(Array.from({ length: 50 }, (_, i) => ({ op: "write", path: `/d/${i}`, content: "text" })));
  expect([(await fs.search("text")).matches.length, calls]).toEqual([50, 2]);
  await fs.locks.acquire("/d");
  const error = await connect(() => owner().files())
    .rm("/d/1")
    .catch((error) => error);
  expect(error).toBeInstanceOf(WorkspaceError);
  expect(error).toMatchObject({ code: "EBUSY", path: "/d/1", hint: expect.stringContaining("force") });
});

it("carries more than 32 MiB each way", async () => {
  const owner = ownerNamed();
  const fs = connect(() => owner().files());
  const chunk = Uint8Array.from({ length: MiB }, (_, i) => i >> 3);
  let sent = 0;
  await fs.writeFileStream(
    "/big",
    new ReadableStream({ pull: (c) => (sent++ < 33 ? c.enqueue(chunk.slice()) : c.close()) }),
  );
  const digest = new crypto.DigestStream("SHA-256");
  await (await fs.readFileStream("/big")).pipeTo(digest);
  expect([Number(digest.bytesWritten), Buffer.from(await digest.digest).toString("hex")]).toEqual([
    33 * MiB,
    await fs.checksum("/big"),
  ]);
});

it("recovers after the owner restarts, and never repeats a write", async () => {
  const owner = ownerNamed();
  const fs = connect(() => owner().files());
  await fs.appendFile("/log", "1");
  const broken = owner();
  await runInDurableObject(broken, (_, state) => state.abort()).catch(() => {});
  await fs.appendFile("/log", "2");

  const flaky = (stubs) => connect(() => stubs.shift().files());
  expect(await flaky([broken, owner()]).readFile("/log")).toBe("12");
  await expect(flaky([broken, owner()]).appendFile("/log", "3")).rejects.toMatchObject({
    code: "EIO",
    hint: expect.stringContaining("may have"),
  });
  expect(await fs.readFile("/log")).toBe("12");
});

it("lets 20 agents in their own objects count to 1,000 with ifVersion", async () => {
  const owner = ownerNamed();
  await connect(() => owner().files()).writeFile("/counter", "0");
  let conflicts = 0;
  const agent = async () => {
    const fs = connect(() => owner().files());
    for (let added = 0; added < 50; ) {
      let ifVersion = (await fs.stat("/counter")).version;
      let count = Number(await fs.readFile("/counter"));
      try {
        for (; added < 50; added++) {
          const { versions } = await fs.batch([{ op: "write", path: "/counter", content: `${++count}`, ifVersion }]);
          ifVersion = versions["/counter"];
        }
      } catch (error) {
        expect(error.code).toBe("ESTALE");
        conflicts++;
        await scheduler.wait(200);
      }
    }
  };
  await Promise.all(Array.from({ length: 20 }, () => runInDurableObject(ownerNamed()(), agent)));
  expect(await connect(() => owner().files()).readFile("/counter")).toBe("1000");
  expect(conflicts).toBeGreaterThan(0);
});

it("reaches nothing but the listed calls", () =>
  withWorkspace(async (ws) => {
    for (const call of [
      "destroy",
      "view",
      "state.keys",
      "snapshots.list",
      "constructor",
      "__proto__",
      "locks.constructor",
    ]) {
      const answer = await answerCall(ws, jsonPart({ call, args: [] }));
      await expect(new PartReader(chunksOf(answer)).json()).rejects.toThrow("EINVAL: no such remote call");
    }
  }));

it("commits nothing of a batch that is cut short, wherever that is", () =>
  withWorkspace(async (ws) => {
    const stream = () => new Response("2").body;
    const batches = [
      () => [{ op: "write", path: "/b", content: stream() }],
      () => [
        { op: "mkdir", path: "/a" },
        { op: "write", path: "/b", content: stream() },
      ],
    ];
    for (const batch of batches) {
      for (let length = 0, isWhole = false; !isWhole; length++) {
        const fs = new RemoteFs(new Connection((request) => answerCall(ws, chunksOf(request.subarray(0, length)))));
        isWhole = await fs.batch(batch()).then(
          () => true,
          () => false,
        );
        expect([await ws.readFile("/b"), await ws.exists("/a")]).toEqual(
          isWhole ? ["2", batch().length > 1] : [null, false],
        );
      }
      await ws.rm("/b");
    }
  }));
