import { invalid } from "../../../../fs/errors.ts";
import { wholeNumber } from "../../../flags.ts";
import { cleanMessage } from "../../repo/commits.ts";
import { identityOf, identityText } from "../../repo/identity.ts";
import { readObject, writeObject } from "../../repo/objects.ts";
import { assertCanCreate, deleteRef, shortName, tipOf, updateRef } from "../../repo/refs.ts";
import { objectOf, unknownRevision } from "../../repo/revisions.ts";
import { assertAtMost, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { encodeLossless, linesOf, short } from "../../text.ts";
import { FILTERS, formatRef, LISTING_FLAGS, selectRefs } from "../ref-listing.ts";

async function list(call: Invocation): Promise<void> {
  const { repo, has, get, print } = call;
  const [format, count] = [get("format"), has("n") ? wholeNumber("n", get("n") || "1") : 0];
  for (const entry of await selectRefs(call, ["refs/tags/"])) {
    const name = shortName(entry.ref);
    const line = count ? `${name.padEnd(15)} ${linesOf(entry.message).slice(0, count).join("\n    ")}` : name;
    print(`${format === undefined ? line : await formatRef(repo, entry, format)}\n`);
  }
}

async function remove(call: Invocation): Promise<number> {
  let status = 0;
  for (const name of operandsOf(call)) {
    const oid = await tipOf(call.repo, `refs/tags/${name}`);
    if (oid) {
      await deleteRef(call.repo, `refs/tags/${name}`);
      call.print(`Deleted tag '${name}' (was ${short(oid)})\n`);
    } else {
      call.warn(`error: tag '${name}' not found.\n`);
      status = 1;
    }
  }
  return status;
}

async function create(call: Invocation): Promise<void> {
  const { repo, has } = call;
  assertAtMost(call, 2);
  const [name = "", revision = "HEAD"] = operandsOf(call);
  await assertCanCreate(repo, "tag", name);
  const [ref, target] = [`refs/tags/${name}`, await objectOf(repo, revision)];
  if (!target) throw unknownRevision(revision);
  const [previous, { type }] = [await tipOf(repo, ref), await readObject(repo, target)];
  if (previous && !has("force")) throw invalid(`tag '${name}' already exists`);
  if (has("annotate") && !has("message")) throw invalid("no tag message? Use -m");
  const header = `object ${target}\ntype ${type}\ntag ${name}\ntagger ${identityText(identityOf(repo, "COMMITTER"))}\n\n`;
  const message = cleanMessage(call.all("message").join("\n\n"), true);
  const oid = has("message") ? await writeObject(repo, "tag", encodeLossless(header + message)) : target;
  await updateRef(repo, ref, oid, "");
  if (previous && previous !== oid) call.print(`Updated tag '${name}' (was ${short(previous)})\n`);
}

async function run(call: Invocation): Promise<number> {
  if (call.has("delete")) return remove(call);
  const lists =
    ["list", "n", ...FILTERS].some(call.has) ||
    (operandsOf(call).length === 0 && !["annotate", "message"].some(call.has));
  await (lists ? list(call) : create(call));
  return 0;
}

export const tag: Subcommand = {
  flags: `annotate|a message|m= force|f delete|d list|l n? no-sign ${LISTING_FLAGS}`,
  run,
};
