import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { bucketFs } from "../../src/index.ts";
import { readOnlyCases } from "../../src/testing/index.ts";
import { limitedBucket } from "../support/limited-bucket.ts";
import { override } from "../support/limited-storage.ts";
import { Meter } from "../support/meter.ts";

async function seeded(objects, bucket = limitedBucket(env.FILES, new Meter())) {
  const prefix = crypto.randomUUID();
  await Promise.all(objects.map(([key, content = ""]) => env.FILES.put(prefix + key, content)));
  return bucketFs(bucket, { prefix });
}
const paths = async (call) => (await call).map(({ path }) => path);

for (const { name, run } of readOnlyCases({ lacks: ["symlinks"] })) {
  test(name, () =>
    run((ops) => seeded(ops.map(({ op, path, content }) => [op === "mkdir" ? `${path}/` : path, content]))),
  );
}

test("markers are folders, unclean keys are left out, and a folder hides a file of its name", async () => {
  const keys = ["/", "/empty/", "/a//b", "/a/../c", "/a/./d", "/a/ok", "/both", "/both/x", "-sibling/x"];
  const fs = await seeded(keys.map((key) => [key]));
  expect(await paths(fs.glob("**"))).toEqual(["/a", "/a/ok", "/both", "/both/x", "/empty"]);
  expect((await fs.stat("/both")).type).toBe("directory");
  expect(await fs.stat(`/${"x".repeat(2000)}`)).toBeNull();
});

test("a listing outlasts short pages, an empty page and a passing failure", async () => {
  let calls = 0;
  const bucket = override(env.FILES, {
    async list({ cursor, ...options }) {
      if (++calls === 2) throw new Error("list: We encountered an internal error. (10001)");
      if (!cursor) return { objects: [], delimitedPrefixes: [], truncated: true, cursor: "start" };
      return env.FILES.list({ ...options, limit: 2, cursor: cursor === "start" ? undefined : cursor });
    },
  });
  const keys = ["/d/1", "/d/2", "/d/3", "/d/4", "/d/5"];
  const fs = await seeded(
    keys.map((key) => [key]),
    bucket,
  );
  expect(calls).toBe(0);
  expect(await paths(fs.readDir("/d"))).toEqual(keys);
});
