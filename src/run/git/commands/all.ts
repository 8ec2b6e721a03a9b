import type { Subcommand } from "../subcommand.ts";
import { add, updateIndex } from "./change/add.ts";
import { apply } from "./change/apply.ts";
import { branch } from "./change/branch.ts";
import { checkout, switchBranch } from "./change/checkout.ts";
import { clean } from "./change/clean.ts";
import { commit } from "./change/commit.ts";
import { mv } from "./change/mv.ts";
import { reset } from "./change/reset.ts";
import { restore } from "./change/restore.ts";
import { rm } from "./change/rm.ts";
import { config, init } from "./change/setup.ts";
import { tag } from "./change/tag.ts";
import { merge } from "./combine/merge.ts";
import { cherryPick, revert } from "./combine/pick.ts";
import { rebase } from "./combine/rebase.ts";
import { stash } from "./combine/stash.ts";
import { blame } from "./inspect/blame.ts";
import { diff, diffIndex } from "./inspect/diff.ts";
import { checkIgnore, lsFiles, lsTree } from "./inspect/files.ts";
import { grep } from "./inspect/grep.ts";
import { log, reflog, revList, shortlog } from "./inspect/log.ts";
import { catFile, describe, diffTree, mergeBase } from "./inspect/objects.ts";
import { forEachRef, showRef, symbolicRef } from "./inspect/refs.ts";
import { revParse } from "./inspect/rev-parse.ts";
import { show } from "./inspect/show.ts";
import { status } from "./inspect/status.ts";
import { clone, fetch } from "./network/fetch.ts";
import { pull } from "./network/pull.ts";
import { push } from "./network/push.ts";
import { lsRemote, remote } from "./network/remote.ts";

export const SUBCOMMANDS = new Map<string, Subcommand>(
  Object.entries({
    add,
    apply,
    blame,
    branch,
    "cat-file": catFile,
    "check-ignore": checkIgnore,
    checkout,
    "cherry-pick": cherryPick,
    clean,
    clone,
    commit,
    config,
    describe,
    diff,
    "diff-index": diffIndex,
    "diff-tree": diffTree,
    fetch,
    "for-each-ref": forEachRef,
    grep,
    init,
    log,
    "ls-files": lsFiles,
    "ls-remote": lsRemote,
    "ls-tree": lsTree,
    merge,
    "merge-base": mergeBase,
    mv,
    pull,
    push,
    rebase,
    reflog,
    remote,
    reset,
    restore,
    "rev-list": revList,
    "rev-parse": revParse,
    revert,
    rm,
    shortlog,
    show,
    "show-ref": showRef,
    stash,
    status,
    switch: switchBranch,
    "symbolic-ref": symbolicRef,
    tag,
    "update-index": updateIndex,
  }),
);
