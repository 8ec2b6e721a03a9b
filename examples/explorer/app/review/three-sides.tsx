import { useMemo } from "react";
import type { Range } from "../../shared/line-edits.ts";
import { Line, type Listing, listingOf } from "../text/line.tsx";
import { type Region, regionsOf, TREES, type Tree } from "../text/three-way.ts";
import { usePages } from "../ui/controls.tsx";

const REGIONS_PER_PAGE = 20;
const LINES_PER_PAGE = 100;

export const TITLES = { base: "Original", workspace: "Workspace", fork: "Fork" };

const numbersIn = ([start, end]: Range) => Array.from({ length: end - start }, (_, i) => start + i);

function Cell({ tree, region, listings }: { tree: Tree; region: Region; listings: Record<Tree, Listing> }) {
  const [[start, end], listing] = [region[tree], listings[tree]];
  const { shown, more } = usePages(
    numbersIn([Math.max(0, start - 1), Math.min(end + 1, listing.lines.length)]),
    LINES_PER_PAGE,
    "lines",
  );
  const isChanged = tree !== "base" && (region.changedBy === tree || region.changedBy.startsWith("both"));
  const kind = isChanged ? (region.changedBy === "both" ? "clash" : "added") : "";
  const rivalOf = (at: number) =>
    region.base[0] + at - start < region.base[1] ? listings.base.lines[region.base[0] + at - start] : undefined;
  return (
    <div className={`side ${tree}${tree === "base" || isChanged ? "" : " unchanged"}`} data-title={TITLES[tree]}>
      {shown.map((at) => {
        const isContext = at < start || at >= end;
        return (
          <div key={at} className={`line ${isContext ? "context" : kind}`}>
            <i>{at + 1}</i>
            <Line listing={listing} at={at} rival={isChanged && !isContext ? rivalOf(at) : undefined} />
          </div>
        );
      })}
      {isChanged && start === end && <p className="hint">These lines are removed.</p>}
      {more}
    </div>
  );
}

/** Each place that either side has changed, as the three trees have it. */
export function ThreeSides({ name, base, workspace, fork }: { name: string } & Record<Tree, string>) {
  const { listings, regions } = useMemo(() => {
    const all = { base: listingOf(name, base), workspace: listingOf(name, workspace), fork: listingOf(name, fork) };
    return {
      listings: all,
      regions: regionsOf({ base: all.base.lines, workspace: all.workspace.lines, fork: all.fork.lines }),
    };
  }, [name, base, workspace, fork]);
  const { shown, more } = usePages(regions, REGIONS_PER_PAGE, "changes");
  return (
    <div className="diff">
      {shown.map((region) => (
        <div key={region.base[0]} className="sides">
          {TREES.map((tree) => (
            <Cell key={tree} {...{ tree, region, listings }} />
          ))}
        </div>
      ))}
      {more}
    </div>
  );
}
