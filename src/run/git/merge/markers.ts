import { type MergeRegion, mergeRegions } from "../../../formats/text/line-merge.ts";
import { LIMITS } from "../../../fs/limits.ts";
import { diffLines } from "../../../search/line-diff.ts";
import { isBinary, linesIn } from "../diff/content.ts";
import { encodeLossless } from "../text.ts";

export type Versions<T> = Record<"base" | "ours" | "theirs", T>;

export interface MarkerOptions {
  labels: Versions<string>;
  /** Settles every conflict for this side, as `-X ours` does. */
  favor?: "ours" | "theirs" | undefined;
  /** Shows the base between the two sides, as the `diff3` style does. */
  showsBase?: boolean;
  markerSize?: number;
}

/** Conflicts with no more lines than this between them read better as one. */
const NEAR = 3;

/** Leaves out of a conflict the lines on which both sides agree. */
function narrowed(region: MergeRegion, { ours, theirs }: Versions<string[]>): MergeRegion[] {
  const [[oursAt], [theirsAt]] = [region.ours, region.theirs];
  return diffLines(ours.slice(...region.ours), theirs.slice(...region.theirs)).map((edit) => ({
    ...region,
    ours: [oursAt + edit.oldStart, oursAt + edit.oldEnd],
    theirs: [theirsAt + edit.newStart, theirsAt + edit.newEnd],
  }));
}

/** The regions in which the two sides differ. */
function differences(versions: Versions<string[]>, showsBase: boolean): MergeRegion[] {
  const { base, ours, theirs } = versions;
  const differs = (region: MergeRegion) =>
    ours.slice(...region.ours).join("") !== theirs.slice(...region.theirs).join("");
  const regions = mergeRegions(base, ours, theirs).filter(differs);
  if (showsBase) return regions;
  const joined: MergeRegion[] = [];
  for (const region of regions.flatMap((each) => (each.take ? each : narrowed(each, versions)))) {
    const last = joined.at(-1);
    if (!last || last.take || region.take || region.ours[0] - last.ours[1] > NEAR) joined.push(region);
    else Object.assign(last, { ours: [last.ours[0], region.ours[1]], theirs: [last.theirs[0], region.theirs[1]] });
  }
  return joined;
}

function marked(
  region: MergeRegion,
  versions: Versions<string[]>,
  { labels, showsBase, markerSize = 7 }: MarkerOptions,
): string {
  const nearby = [versions.ours[Math.max(region.ours[0] - 1, 0)], versions.theirs[Math.max(region.theirs[0] - 1, 0)]];
  const isCrlf = versions.base[0]?.endsWith("\r\n") && !nearby.some((line) => /(?<!\r)\n$/.test(line ?? ""));
  const ending = isCrlf ? "\r\n" : "\n";
  const marker = (char: string, label?: string) => char.repeat(markerSize) + (label ? ` ${label}` : "") + ending;
  const side = (name: keyof Versions<unknown>) => {
    const text = versions[name].slice(...region[name]).join("");
    return text === "" || text.endsWith("\n") ? text : text + ending;
  };
  const base = showsBase ? marker("|", labels.base) + side("base") : "";
  return marker("<", labels.ours) + side("ours") + base + marker("=") + side("theirs") + marker(">", labels.theirs);
}

/** Merges one file's bytes, with markers around each conflict. `undefined` if it is binary, or too large to merge. */
export function mergeWithMarkers(contents: Versions<Uint8Array>, options: MarkerOptions) {
  if (Object.values(contents).some((bytes) => isBinary(bytes) || bytes.length > LIMITS.mergeBytes)) return undefined;
  const versions = { base: linesIn(contents.base), ours: linesIn(contents.ours), theirs: linesIn(contents.theirs) };
  if (Object.values(versions).some(({ length }) => length > LIMITS.mergeLines)) return undefined;
  let [text, at, isClean] = ["", 0, true];
  for (const region of differences(versions, options.showsBase ?? false)) {
    const take = region.take ?? options.favor;
    text += versions.ours.slice(at, region.ours[0]).join("");
    text += take ? versions[take].slice(...region[take]).join("") : marked(region, versions, options);
    isClean &&= take !== undefined;
    at = region.ours[1];
  }
  return { bytes: encodeLossless(text + versions.ours.slice(at).join("")), isClean };
}
