import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The real programs that tests use, beyond Node and git. `.ci/run` installs those that Debian does not always have. */
const PROGRAMS = [
  ...["awk", "bash", "chromium", "clamd", "cmp", "column", "curl", "diff", "file", "gzip", "hexdump", "jq", "patch"],
  ...["ps", "python3", "rev", "rg", "strings", "tree", "unzip", "xxd", "zip"],
];

/** Scripts are written for the GNU versions of these, which macOS does not have. */
const GNU_PROGRAMS = ["find", "grep", "ls", "sed", "tar"];

export function pathOfProgram(name) {
  if (name === "chromium" && process.env.CHROMIUM) return process.env.CHROMIUM;
  // Debian puts clamd in a folder that only root has on its path.
  const folders = [...process.env.PATH.split(delimiter), ...(process.getuid?.() === 0 ? [] : ["/usr/sbin"])];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

const isGnu = (name) => /GNU (?!compatible)/.test(spawnSync(name, ["--version"], { encoding: "utf8" }).stdout ?? "");

/** What this machine lacks. With `REQUIRE_PROGRAMS`, as in CI, that is an error, so no test is skipped unnoticed. */
function missingPrograms() {
  const missing = [
    ...PROGRAMS.filter((name) => !pathOfProgram(name)),
    ...GNU_PROGRAMS.filter((name) => !isGnu(name)).map((name) => `GNU ${name}`),
  ];
  if (missing.length > 0 && process.env.REQUIRE_PROGRAMS)
    throw new Error(`REQUIRE_PROGRAMS is set, and these are not installed: ${missing.join(", ")}`);
  return missing;
}

/** The options of a `node:test` test or suite that needs these programs. Under vitest, call `needs`. */
export function skipWithout(...programs) {
  const missing = missingPrograms().filter((name) => programs.includes(name));
  return { skip: missing.length > 0 && `needs ${missing.join(", ")}` };
}

/** Global setup: workerd cannot look at the disk, so it is told what is missing. */
export default function provideMissingPrograms(project) {
  const missing = missingPrograms();
  if (missing.length > 0) console.warn(`Not installed, so the tests that need them are skipped: ${missing.join(", ")}`);
  project.provide("missingPrograms", missing);
}
