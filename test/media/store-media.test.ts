import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { WorkspaceError } from "../../src/index.ts";
import { storeMedia, withScratch } from "../../src/media/index.ts";
import { withWorkspace } from "../support/workspace.ts";

const PNG64 = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";
const PNG = Uint8Array.fromBase64(PNG64);
const PNG_URI = `data:image/png;base64,${PNG64}`;

/** Stands in for the network, so that no test sends anything anywhere. */
function network(answer) {
  const asked = [];
  const fetch = async (url, init) => {
    asked.push(url);
    expect(init.redirect).toBe("manual");
    return answer(url);
  };
  return { asked, fetch };
}

const redirect = (location) => new Response(null, { status: 302, headers: { location } });

test("every kind of input gives every kind of output, typed by its content", () =>
  withWorkspace(async (fs, { bucket, name }) => {
    await fs.writeFileBytes("/my pics/#1.txt", PNG, "text/plain");
    await bucket.put(`${name}-media/a.pdf`, PNG);
    const { id } = await fs.stat("/my pics/#1.txt");
    const { fetch } = network(() => new Response(PNG, { headers: { "content-type": "text/html" } }));
    const inputs = [
      `data:image/jpeg;base64,${PNG64.slice(0, 40)}\r\n${PNG64.slice(40)}`,
      "https://example.com/a.html?token=1",
      `workspace://${id}`,
      `workspace://${id}#video/mp4`,
      "workspace:///my pics/#1.txt",
      "workspace:///my%20pics/%231.txt#image/png",
      `r2://assets/${name}-media/a.pdf`,
      "my pics/#1.txt",
    ];
    const options = { fs, fetch, buckets: { assets: bucket } };
    for (const input of inputs) {
      expect(await storeMedia(input, { ...options, as: "dataUri" }), input).toBe(PNG_URI);
      const reference = await withScratch(fs, async (scratch) => {
        const path = await storeMedia(input, { ...options, as: "file", scratch });
        expect(path).toMatch(new RegExp(`^${scratch}/.*\\.png$`));
        expect(await fs.readFileBytes(path)).toEqual(PNG);
        return storeMedia(path, { fs, as: "reference" });
      });
      expect(await fs.readDir("/.scratch")).toEqual([]);
      expect(reference).toMatch(/^workspace:\/\/.+#image\/png$/);
      expect(await storeMedia(reference, { fs, as: "dataUri" })).toBe(PNG_URI);
    }
  }));

test("a reference to a stored file copies nothing, and outlasts a move", () =>
  withWorkspace(async (fs) => {
    await fs.writeFile("/a.csv", "a,b");
    const reference = await storeMedia("/a.csv", { fs, as: "reference" });
    await fs.mv("/a.csv", "/b.csv");
    expect(await storeMedia(reference, { fs, as: "dataUri" })).toBe("data:text/csv;base64,YSxi");
    expect(await fs.getWorkspaceInfo()).toMatchObject({ fileCount: 1 });
    await expect(storeMedia(reference, { fs: fs.view({ root: "/other" }), as: "file" })).rejects.toThrow("ENOENT");
  }));

test("the scratch area is cleared after a run that fails, and after one that died", () => {
  let time = 0;
  return withWorkspace({ now: () => time }, async (fs) => {
    await fs.mkdir(`/.scratch/scratch-${crypto.randomUUID()}`, { recursive: true });
    time = 2 * 86_400_000;
    const run = (scratch) => storeMedia(PNG_URI, { fs, as: "file", scratch }).then(() => Promise.reject("stopped"));
    await expect(withScratch(fs, run)).rejects.toBe("stopped");
    expect(await fs.readDir("/.scratch")).toEqual([]);
  });
});

test("in a parent of the caller's choice, only scratch folders go, and a reference outlasts them", () => {
  let time = 0;
  return withWorkspace({ now: () => time }, async (fs) => {
    const old = await storeMedia(PNG_URI, { fs, as: "reference" });
    time = 2 * 86_400_000;
    const keep = async (scratch) =>
      storeMedia(await storeMedia(PNG_URI, { fs, as: "file", scratch }), { fs, as: "reference" });
    for (const reference of [old, await withScratch(fs, keep, "/media")]) {
      expect(await storeMedia(reference, { fs, as: "dataUri" })).toBe(PNG_URI);
    }
  });
});

test("scratch files do not pile up in the trash", () =>
  withWorkspace({ history: { trash: true, versions: true }, inlineThreshold: 1 }, async (fs, { objects }) => {
    await withScratch(fs, async (scratch) => {
      const path = await storeMedia(PNG_URI, { fs, as: "file", scratch });
      await fs.writeFile(path, "changed");
      await fs.writeFile(`${scratch}/part`, "x");
      await fs.rm(`${scratch}/part`);
    });
    expect([await fs.trash.list(), await objects()]).toEqual([[], []]);
  }));

describe("addresses", () => {
  const PRIVATE =
    `127.0.0.1 127.1 2130706433 0x7f.1 017700000001 0 0.0.0.0 １２７.０.０.１ %31%32%37.0.0.1 10.0.0.1 172.16.0.1
    192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1 255.255.255.255 127.0.0.1. [::] [::1] [0:0:0:0:0:0:0:1] [fe80::1] [fd00::1]
    [::ffff:127.0.0.1] [::127.0.0.1] [64:ff9b::7f00:1] [2002:7f00:1::] localhost LOCALHOST. app.localhost printer.local
    db.internal intranet example.com@127.0.0.1 user:password@example.com`.split(/\s+/);

  test("private ones are refused in any spelling, at first and after a redirect, and nothing is sent to them", () =>
    withWorkspace(async (fs) => {
      for (const target of [...PRIVATE.map((host) => `http://${host}:8080/a`), "file:///a", "ftp://example.com/a"]) {
        const { asked, fetch } = network(() => redirect(target));
        const inputs = target.startsWith("http") ? [target, "https://example.com/"] : ["https://example.com/"];
        for (const input of inputs)
          await expect(storeMedia(input, { fs, fetch, as: "file" }), target).rejects.toThrow(/^EACCES/);
        expect(asked).toEqual(["https://example.com/"]);
      }
    }));

  test("five redirects are followed, and a sixth is not", () =>
    withWorkspace(async (fs) => {
      const { fetch } = network((url) => (url.endsWith("/0") ? new Response("ok") : redirect(`${url.at(-1) - 1}`)));
      const get = (input) => storeMedia(input, { fs, fetch, as: "dataUri" });
      expect(await get("http://example.com/5")).toBe("data:text/plain;base64,b2s=");
      await expect(get("http://example.com/6")).rejects.toThrow("redirects more than 5 times");
    }));
});

test("the limit is counted as bytes arrive, and nothing is kept of what passes it", () =>
  withWorkspace(async (fs, { objects }) => {
    let [sent, cancelled] = [0, false];
    const endless = new ReadableStream({
      pull: (controller) => controller.enqueue(new Uint8Array(1_000_000).fill(sent++)),
      cancel() {
        cancelled = true;
      },
    });
    const { fetch } = network(() => new Response(endless, { headers: { "content-length": "10" } }));
    const options = { fs, fetch, as: "reference", maxBytes: 7_000_000 };
    await expect(storeMedia("https://example.com/a", options)).rejects.toThrow(/^EFBIG.*7,000,000/);
    expect([sent < 12, cancelled, await fs.readDir(), await objects()]).toEqual([true, true, [], []]);

    await storeMedia("data:,abc", { ...options, maxBytes: 3 });
    await expect(storeMedia("data:,abcd", { ...options, maxBytes: 3 })).rejects.toThrow(/^EFBIG/);
    const declared = (size) => network(() => new Response("a", { headers: { "content-length": size } })).fetch;
    await storeMedia("https://example.com/a", { fs, fetch: declared("100000000"), as: "file" });
    const over = storeMedia("https://example.com/a", { fs, fetch: declared("100000001"), as: "file" });
    await expect(over).rejects.toThrow("100,000,000");
  }));

test("a download has five minutes", () =>
  withWorkspace(async (fs) => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    try {
      let signal;
      const fetch = (_, init) => {
        signal = init.signal;
        return new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
      };
      const outcome = storeMedia("https://example.com/a", { fs, fetch, as: "dataUri" }).catch((error) => error);
      vi.advanceTimersByTime(299_999);
      expect(signal.aborted).toBe(false);
      vi.advanceTimersByTime(1);
      expect((await outcome).message).toMatch(/^EIO.*took too long/);
    } finally {
      vi.useRealTimers();
    }
  }));

test.each([
  ["data:text/plain", "EINVAL: the data URI has no comma"],
  ["data:;base64,a$b=", "EINVAL: the data URI is not valid base64"],
  ["gs://bucket/a", "ENOTSUP: gs:// is not supported"],
  ["r2://constructor/a", "EACCES: no bucket was given"],
  ["workspace://nothing", "ENOENT: no file has that id"],
  ["https://example.com/a?token=secret", "ENOENT: example.com answered 404"],
  ["/", "EISDIR"],
])("%s is refused with its cause", (input, message) =>
  withWorkspace(async (fs) => {
    const { fetch } = network(() => new Response(null, { status: 404 }));
    const error = await storeMedia(input, { fs, fetch, as: "file" }).catch((error) => error);
    expect(error.message).toContain(message);
    expect(error.message).not.toContain("secret");
  }),
);

test("any bytes survive a data URI, in base64 or percent-encoded", () =>
  withWorkspace((fs) =>
    fc.assert(
      fc.asyncProperty(fc.uint8Array(), fc.boolean(), async (bytes, isBase64) => {
        const input = isBase64 ? `data:;base64,${bytes.toBase64()}` : `data:,${bytes.toHex().replace(/../g, "%$&")}`;
        expect((await storeMedia(input, { fs, as: "dataUri" })).split(",")[1]).toBe(bytes.toBase64());
      }),
      { seed: 1, numRuns: 200 },
    ),
  ));

test("any URI gives a file inside the scratch folder, or a WorkspaceError", () =>
  withWorkspace(async (fs) => {
    await fs.writeFile("/a", "a");
    const { fetch } = network(() => new Response("a"));
    const start = fc.constantFrom(
      "data:",
      "data:;base64,",
      "https://example.com/",
      "http://",
      "workspace://",
      "r2://",
      "",
    );
    const unit = fc.constantFrom(..."a/.,;#%=:@[]\\ \0\ud800", "..", "%2F", "%2e", "%00", "%ff", "image/png");
    await fc.assert(
      fc.asyncProperty(start, fc.string({ unit }), async (prefix, rest) => {
        const outcome = await storeMedia(prefix + rest, { fs, fetch, as: "file", scratch: "/s" }).catch((e) => e);
        if (typeof outcome === "string")
          expect(await fs.realpath(outcome)).toMatch(/^\/s\/scratch-[\da-f-]{36}\/[^/]+$/);
        else expect([outcome instanceof WorkspaceError, outcome.code === "EIO"]).toEqual([true, false]);
      }),
      { seed: 1, numRuns: 600 },
    );
  }));
