import git from "isomorphic-git";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { unifiedDiff } from "../../search/diff.ts";
import { lines, quotedName, short } from "./printing.ts";
import type { Repository } from "./repository.ts";
import { contentOf, type Row, SUBMODULE, SYMLINK } from "./survey.ts";

export type Side = Row["work"];

async function bytesOf(repo: Repository, side: Side): Promise<Uint8Array> {
  if (!side) return new Uint8Array();
  if (side.mode === SUBMODULE) return encodeUtf8(`Subproject commit ${side.oid}\n`);
  return side.info ? contentOf(repo, side.info) : (await git.readBlob({ ...repo.args, oid: side.oid })).blob;
}

/** One file's part of `git diff`. */
export async function patchOf(repo: Repository, filepath: string, from: Side, to: Side): Promise<string> {
  if (from && to && (from.mode === SYMLINK) !== (to.mode === SYMLINK)) {
    return (await patchOf(repo, filepath, from, undefined)) + (await patchOf(repo, filepath, undefined, to));
  }
  const [before, after] = [from?.mode.toString(8), to?.mode.toString(8)];
  const header = [`diff --git ${quotedName(`a/${filepath}`)} ${quotedName(`b/${filepath}`)}`];
  if (!from) header.push(`new file mode ${after}`);
  else if (!to) header.push(`deleted file mode ${before}`);
  else if (before !== after) header.push(`old mode ${before}`, `new mode ${after}`);
  if (from?.oid === to?.oid) return lines(header);
  header.push(`index ${short(from?.oid)}..${short(to?.oid)}${before === after ? ` ${after}` : ""}`);
  const path = `/${filepath}`;
  let patch = unifiedDiff({ path, bytes: await bytesOf(repo, from) }, { path, bytes: await bytesOf(repo, to) });
  if (patch.startsWith("Binary")) {
    const [left, right] = [from ? `a${path}` : "/dev/null", to ? `b${path}` : "/dev/null"];
    return lines([...header, `Binary files ${left} and ${right} differ`]);
  }
  if (!from) patch = patch.replace(/^--- .*/, "--- /dev/null");
  if (!to) patch = patch.replace(/\n\+\+\+ .*/, "\n+++ /dev/null");
  // Git leaves out a count of one.
  return lines(header) + patch.replace(/(?<=\n)@@ .* @@/g, (range) => range.replaceAll(",1 ", " "));
}
