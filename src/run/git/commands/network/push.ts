import { Errors, type PrePushParams } from "isomorphic-git";
import { invalid } from "../../../../fs/errors.ts";
import { isAncestor } from "../../log/ancestry.ts";
import { Refusal } from "../../refusal.ts";
import { remoteOf, remoteRefs } from "../../remote/remotes.ts";
import { push as upload } from "../../remote/upload.ts";
import { track } from "../../repo/config.ts";
import { NO_OID } from "../../repo/objects.ts";
import { listRefs, shortName, tipOf } from "../../repo/refs.ts";
import { findCommit, objectOf, peel } from "../../repo/revisions.ts";
import { type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { announceUpstream } from "../change/checkout.ts";
import { updateLine } from "./fetch.ts";

/** Pushes one refspec, or with none, the current branch. Gives the line to report, if anything moved. */
async function pushOne(call: Invocation, remote: string, refspec: string | undefined): Promise<string | undefined> {
  const { repo, access, has } = call;
  const [ours, theirs] = refspec?.replace(/^\+/, "").split(":") ?? [];
  const deletes = ours === "";
  if (deletes && !theirs) throw invalid(`invalid refspec '${refspec}'`);
  if (!(await objectOf(repo, ours || "HEAD")))
    throw new Refusal(`error: src refspec ${ours ?? "HEAD"} does not match any`);
  const isForced = has("force") || refspec?.startsWith("+");
  let update = { ref: "", names: "", from: NO_OID, to: NO_OID };
  const rejection = (reason: string) => new Refusal(` ! [rejected]        ${update.names} (${reason})`);

  async function check({ localRef, remoteRef: { ref, oid } }: PrePushParams): Promise<void> {
    update = {
      ref,
      names: `${deletes ? "" : `${shortName(localRef.ref)} -> `}${shortName(ref)}`,
      from: oid,
      to: localRef.oid,
    };
    if (deletes && oid === NO_OID) throw new Refusal(`error: unable to delete '${theirs}': remote ref does not exist`);
    if (!has("force-with-lease") || isForced || oid === localRef.oid) return;
    if (oid !== ((await tipOf(repo, `refs/remotes/${remote}/${shortName(ref)}`)) ?? NO_OID))
      throw rejection("stale info");
  }
  const options = { remote, ref: deletes ? "HEAD" : ours, force: isForced || has("force-with-lease") };
  const { branch } = await upload(repo, access, options, { theirs, deletes, check }).catch((error) => {
    if (!(error instanceof Errors.PushRejectedError))
      throw error instanceof Errors.GitPushError ? new Refusal(`error: ${error.message}`) : error;
    throw rejection(error.data.reason === "tag-exists" ? "already exists" : "non-fast-forward");
  });
  if (has("set-upstream") && branch && !deletes) {
    await track(repo, branch, remote, update.ref);
    announceUpstream(call, branch);
  }
  const known = (oid: string) => (oid === NO_OID ? undefined : oid);
  return update.from === update.to
    ? undefined
    : updateLine(repo, update.ref, update.names, known(update.from), known(update.to));
}

/** `--follow-tags`: the annotated tags of commits that are being pushed, where the remote lacks them. */
async function followingTags(
  { repo, access }: Invocation,
  url: string,
  refspecs: (string | undefined)[],
): Promise<string[]> {
  const tips = await Promise.all(
    refspecs.map((refspec) => findCommit(repo, refspec?.replace(/^\+|:.*/g, "") ?? "HEAD")),
  );
  const theirs = new Set((await remoteRefs(access, url)).map(({ ref }) => ref));
  const tags = [];
  for (const [ref, oid] of await listRefs(repo, "refs/tags/")) {
    const commit = theirs.has(ref) ? undefined : await peel(repo, oid, "commit");
    if (!commit || commit === oid) continue;
    if ((await Promise.all(tips.map((tip) => tip && isAncestor(repo, commit, tip)))).some(Boolean)) tags.push(ref);
  }
  return tags;
}

async function run(call: Invocation): Promise<number> {
  const { repo, has } = call;
  const [given, ...named] = operandsOf(call);
  const { remote, url } = await remoteOf(repo, given);
  if (has("delete") && named.length === 0) throw invalid("--delete doesn't make sense without any refs");
  const every = async (flag: string, prefix: string) => (has(flag) ? [...(await listRefs(repo, prefix)).keys()] : []);
  const refspecs = [
    ...named.map((name) => (has("delete") ? `:${name}` : name)),
    ...(await every("all", "refs/heads/")),
    ...(await every("tags", "refs/tags/")),
  ];
  const asked = refspecs.length > 0 || has("tags") ? refspecs : [undefined];
  let [report, failures] = ["", ""];
  for (const refspec of [...asked, ...(has("follow-tags") ? await followingTags(call, url, asked) : [])]) {
    try {
      const line = await pushOne(call, remote, refspec);
      if (line) report += `${line}\n`;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      failures += `${error.text}\n`;
    }
  }
  if (!failures) call.note(report ? `To ${url}\n${report}` : "Everything up-to-date\n");
  else call.warn(`To ${url}\n${report}${failures}error: failed to push some refs to '${url}'\n`);
  if (failures.includes("(non-fast-forward)"))
    call.warn("hint: The remote has commits that you do not. Use 'git pull' before pushing again.\n");
  return failures ? 1 : 0;
}

export const push: Subcommand = {
  flags: "force|f force-with-lease set-upstream|u delete|d tags follow-tags all no-verify",
  run,
};
