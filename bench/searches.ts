import assert from "node:assert/strict";
import type { SearchQuery } from "./subjects/subject.ts";
import { NEEDLE, range } from "./tree.ts";
import type { Trial, Workload } from "./workload.ts";

/** Every query matches one line in each file that has the needle, and nothing else. */
function searching(title: string, lead: number, query: SearchQuery): Workload {
  return {
    title,
    lead,
    largeLead: lead,
    emulatedBy: "agentfs",
    rows: 0,
    samples: 7,
    async prepare(fs, tree) {
      const wanted = range(tree.files)
        .filter((file) => tree.hasNeedle(file))
        .map((file) => tree.path(file));
      const trial: Trial<SearchQuery, { path: string }[]> = {
        inputs: [query],
        repeat: true,
        call: (input) => fs.search(tree.root, input),
        expect: (found) => assert.deepEqual(found.map(({ path }) => path).sort(), wanted.sort()),
      };
      return trial;
    },
  };
}

export const searches: Record<string, Workload> = {
  search: searching("search: literal", 8, { text: NEEDLE }),
  "search-case": searching("search: ignoring case", 7, { text: NEEDLE.toLowerCase(), ignoreCase: true }),
  "search-either": searching("search: TODO or FIXME", 7, { text: "TODO|FIXME", regex: true }),
  "search-regex": searching("search: regex with a literal", 7, { text: "reconcile\\w+\\(", regex: true }),
  "search-class": searching("search: regex with no literal", 2.5, { text: "[A-Z]{6}", regex: true }),
};
