import { invalid } from "../../../../fs/errors.ts";
import { wildcards } from "../../patterns.ts";
import { Refusal } from "../../refusal.ts";
import {
  addRemote,
  remoteOf,
  remoteRefs,
  removeRemote,
  renameRemote,
  storableUrl,
  urlOf,
} from "../../remote/remotes.ts";
import { configure, remotesOf } from "../../repo/config.ts";
import { type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";

const USAGE =
  "usage: git remote [add <name> <url> | set-url <name> <url> | get-url <name> | rename <old> <new> | remove <name>]";

/** An action on the remote that the first operand names. */
function action(
  operands: number,
  change: (call: Invocation, name: string, url: string) => unknown,
  mustExist = true,
): Subcommand {
  return {
    flags: "",
    async run(call) {
      const [name = "", url = ""] = operandsOf(call);
      if (operandsOf(call).length !== operands) throw new Refusal(USAGE, 129);
      if (remotesOf(call.repo).includes(name) !== mustExist) {
        throw mustExist
          ? new Refusal(`error: No such remote '${name}'`, 2)
          : new Refusal(`error: remote ${name} already exists.`, 3);
      }
      await change(call, name, url);
    },
  };
}

async function list(call: Invocation): Promise<void> {
  const { repo, has, print } = call;
  if (operandsOf(call).length > 0) throw invalid(USAGE);
  for (const name of remotesOf(repo).sort()) {
    const url = urlOf(repo, name);
    print(has("verbose") ? `${name}\t${url} (fetch)\n${name}\t${url} (push)\n` : `${name}\n`);
  }
}

const remove = action(1, ({ repo }, name) => removeRemote(repo, name));

export const remote: Subcommand = {
  flags: "verbose|v",
  run: list,
  actions: {
    add: action(2, ({ repo }, name, url) => addRemote(repo, name, url), false),
    "set-url": action(2, ({ repo }, name, url) => configure(repo, { [`remote.${name}.url`]: storableUrl(url) })),
    "get-url": action(1, ({ repo, print }, name) => print(`${urlOf(repo, name)}\n`)),
    rename: action(2, ({ repo }, from, to) => renameRemote(repo, from, to)),
    remove,
    rm: remove,
  },
};

async function runLsRemote(call: Invocation): Promise<number> {
  const { repo, access, has, print } = call;
  const [given, ...patterns] = operandsOf(call);
  const url = given?.includes("://") ? given : (await remoteOf(repo, given)).url;
  const [matches, groups] = [wildcards(patterns.map((pattern) => `*/${pattern}`)), ["heads", "tags"].filter(has)];
  const refs = (await remoteRefs(access, url))
    .filter(({ ref }) => groups.length === 0 || groups.includes(ref.split("/")[1] ?? ""))
    .flatMap(({ ref, oid, peeled }) => [{ ref, oid }, ...(peeled ? [{ ref: `${ref}^{}`, oid: peeled }] : [])])
    .filter(({ ref }) => matches(`/${ref}`));
  for (const { ref, oid } of refs) print(`${oid}\t${ref}\n`);
  return refs.length === 0 && has("exit-code") ? 2 : 0;
}

export const lsRemote: Subcommand = { flags: "heads|h tags|t exit-code", run: runLsRemote };
