import assert from "node:assert/strict";
import { createHash, randomBytes, randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { createClient } from "../../src/web/client/index.ts";

export const LOG = "/shared.log";

export async function act(url, action, ...args) {
  const response = await fetch(`${url}/${action}`, { method: "POST", body: JSON.stringify(args) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const checksumsOf = (files) => Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, sha256(bytes)]));
const oneOf = (items) => items[randomInt(items.length)];

/** Works in a folder of its own, one call at a time, and knows at every moment what the folder must hold. */
export class SoakClient {
  files = {};
  /** By name: what the folder held when the snapshot was acknowledged. */
  snapshots = new Map();
  /** Of the log that all clients share: whether each line was acknowledged. */
  lines = new Map();
  counts = { acknowledged: 0, failed: 0, landed: 0, merges: 0 };

  constructor(url, name) {
    Object.assign(this, { url, name, dir: `/${name}`, fs: createClient({ url: `${url}/workspace/v1` }) });
  }

  async step() {
    const { fs, files, dir } = this;
    const pick = () => `${dir}/${oneOf(["a", "b"])}/${randomInt(4)}`;
    const [path, other, roll] = [pick(), pick(), Math.random()];
    const bytes = randomBytes(oneOf([10, 100, 4000, 15_000, 50_000]));
    if (roll < 0.002) {
      const large = randomBytes(6_000_000);
      return this.#change(fs.writeFileStream(path, new Response(large).body), { ...files, [path]: large });
    }
    if (roll < 0.3) return this.#change(fs.writeFileBytes(path, bytes), { ...files, [path]: bytes });
    if (roll < 0.55) {
      const longer = Buffer.concat([files[path] ?? Buffer.alloc(0), bytes]);
      return this.#change(fs.appendFile(path, bytes), { ...files, [path]: longer });
    }
    if (roll < 0.65) {
      const ops = [path, other].map((path) => ({ op: "write", path, content: bytes }));
      return this.#change(fs.batch(ops), { ...files, [path]: bytes, [other]: bytes });
    }
    if (roll < 0.85 && files[path]) {
      const { [path]: moved, ...rest } = files;
      return this.#change(fs.mv(path, other), { ...rest, [other]: moved });
    }
    if (roll < 0.88) return this.#throughFork(path, bytes);
    return roll < 0.98 ? this.#log() : this.#snapshot();
  }

  async verify() {
    assert.deepEqual(await act(this.url, "checksums", this.dir), checksumsOf(this.files));
    for (const [name, checksums] of this.snapshots)
      assert.deepEqual(await act(this.url, "checksums", this.dir, name), checksums);
  }

  /** A call that fails may have been made or not. Anything but the old state or the new is a fault. */
  async #change(call, after) {
    if (await this.#acknowledged(call)) {
      this.files = after;
      return;
    }
    const stored = await this.#stored();
    if (isDeepStrictEqual(stored, checksumsOf(this.files))) return;
    assert.deepEqual(stored, checksumsOf(after));
    this.files = after;
    this.counts.landed++;
  }

  async #stored() {
    for (let tries = 0; ; tries++) {
      try {
        return await act(this.url, "checksums", this.dir);
      } catch (error) {
        if (tries === 200 || /stored content/.test(error.message)) throw error;
        await sleep(250);
      }
    }
  }

  async #log() {
    const line = `${this.name} ${this.lines.size} `.padEnd(200, ".");
    this.lines.set(line, await this.#acknowledged(this.fs.appendFile(LOG, `${line}\n`)));
  }

  /** Writes in a fork, which outlives any kill, and then merges it. Each step may fail, and the merge may land unseen. */
  async #throughFork(path, bytes) {
    const { url, name, files } = this;
    if (!(await this.#acknowledged(act(url, "writeInFork", name, path, bytes.toString("base64"))))) return;
    await this.#change(act(url, "merge", name), { ...files, [path]: bytes });
    this.counts.merges++;
  }

  async #snapshot() {
    const name = crypto.randomUUID();
    if (await this.#acknowledged(act(this.url, "snapshot", name))) this.snapshots.set(name, checksumsOf(this.files));
    if (this.snapshots.size <= 2) return;
    const [oldest] = this.snapshots.keys();
    this.snapshots.delete(oldest);
    await this.#acknowledged(act(this.url, "dropSnapshot", oldest));
  }

  async #acknowledged(call) {
    try {
      await call;
      this.counts.acknowledged++;
      return true;
    } catch (error) {
      // Only a broken connection or R2 may fail a call.
      if ((error.code ?? "EIO") !== "EIO" || /stored content/.test(error.message)) throw error;
      this.counts.failed++;
      await sleep(250);
      return false;
    }
  }
}
