import { invalid } from "../../../../fs/errors.ts";
import { wildcards } from "../../patterns.ts";
import { isRefName, listRefs, shortName, targetOf } from "../../repo/refs.ts";
import { assertAtMost, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { formatRef, LISTING_FLAGS, selectRefs } from "../ref-listing.ts";

async function runSymbolicRef(call: Invocation): Promise<number> {
  assertAtMost(call, 1);
  const [name = ""] = operandsOf(call);
  const target = isRefName(name) && (await targetOf(call.repo, name));
  if (!target && !call.has("quiet")) throw invalid(`ref ${name} is not a symbolic ref`);
  if (target) call.print(`${call.has("short") ? shortName(target) : target}\n`);
  return target ? 0 : 1;
}

async function runShowRef(call: Invocation): Promise<number> {
  const { repo, has, say } = call;
  const [names, groups] = [operandsOf(call), ["heads", "tags"].filter(has)];
  const isNamed = (ref: string) =>
    names.length === 0 || names.some((name) => ref === name || (!has("verify") && ref.endsWith(`/${name}`)));
  const refs = [...(await listRefs(repo))].filter(
    ([ref]) => isNamed(ref) && (groups.length === 0 || groups.includes(ref.split("/")[1] ?? "")),
  );
  const missing = has("verify") ? names.find((name) => !refs.some(([ref]) => ref === name)) : undefined;
  if (missing !== undefined && !has("quiet")) throw invalid(`'${missing}' - not a valid ref`);
  for (const [ref, oid] of refs) say(has("hash") ? `${oid}\n` : `${oid} ${ref}\n`);
  return refs.length > 0 && missing === undefined ? 0 : 1;
}

async function runForEachRef(call: Invocation): Promise<void> {
  const matches = wildcards(operandsOf(call).flatMap((pattern) => [pattern, pattern.replace(/\/?$/, "/*")]));
  const refs = (await selectRefs({ ...call, words: [] }, ["refs/"])).filter(({ ref }) => matches(ref));
  const format = call.get("format") ?? "%(objectname) %(objecttype)\t%(refname)";
  for (const entry of refs.slice(0, call.count("count"))) call.print(`${await formatRef(call.repo, entry, format)}\n`);
}

export const symbolicRef: Subcommand = { flags: "short", run: runSymbolicRef };
export const showRef: Subcommand = { flags: "heads tags verify hash|s", run: runShowRef };
export const forEachRef: Subcommand = { flags: `${LISTING_FLAGS.replaceAll("?", "=")} count=`, run: runForEachRef };
