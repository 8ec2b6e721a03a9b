import { readdirSync, readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";

/** Global setup: workerd cannot read the disk, so the files under CORPUS_DIR are handed to it. */
export default function provideCorpus(project) {
  const root = process.env.CORPUS_DIR;
  const files = {};
  for (const entry of root ? readdirSync(root, { recursive: true, withFileTypes: true }) : []) {
    if (!entry.isFile()) continue;
    const path = join(entry.parentPath, entry.name);
    files[relative(root, path).replaceAll(sep, "/")] = readFileSync(path, "base64");
  }
  project.provide("corpus", files);
}
