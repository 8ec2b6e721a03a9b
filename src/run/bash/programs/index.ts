import type { ExecResult } from "just-bash/browser";
import type { Call, Program } from "../call.ts";
import { tar } from "./archives/tar.ts";
import { unzip, zip } from "./archives/zip.ts";
import { awk } from "./awk/awk.ts";
import { bash } from "./bash.ts";
import { cmp } from "./diff/cmp.ts";
import { diff } from "./diff/diff.ts";
import { patch } from "./diff/patch.ts";
import { env, printenv } from "./env.ts";
import { cp } from "./files/cp.ts";
import { install } from "./files/install.ts";
import { ln } from "./files/ln.ts";
import { ls } from "./files/ls.ts";
import { mkdir } from "./files/mkdir.ts";
import { chmod } from "./files/modes.ts";
import { mv } from "./files/mv.ts";
import { basename, dirname } from "./files/names.ts";
import { readlink, realpath } from "./files/realpath.ts";
import { rm, rmdir } from "./files/rm.ts";
import { stat } from "./files/stat.ts";
import { touch } from "./files/touch.ts";
import { tree } from "./files/tree.ts";
import { truncate } from "./files/truncate.ts";
import { find } from "./find/find.ts";
import { grep } from "./grep/grep.ts";
import { rg } from "./grep/rg.ts";
import { asItIs, date, echo, gzip, jq, only, paste, printf } from "./mended.ts";
import { sed } from "./sed/sed.ts";
import { cut } from "./text/cut.ts";
import { hexdump, od, xxd } from "./text/dumps.ts";
import { tac, tee, uniq, wc } from "./text/filters.ts";
import { headOrTail } from "./text/head-tail.ts";
import { sort } from "./text/sort.ts";
import { tr } from "./text/tr.ts";
import { timeout } from "./timeout.ts";
import { wget } from "./wget.ts";
import { xargs } from "./xargs.ts";

function relaying(archiver: (args: string[], call: Call) => Promise<ExecResult>): Program {
  return async (args, call) => {
    call.status = call.relay(await archiver(args, call));
  };
}

/** What just-bash lacks. */
const ADDED = {
  cmp,
  hexdump,
  install,
  patch,
  realpath,
  tar: relaying(tar),
  truncate,
  unzip: relaying(unzip),
  xxd,
  zip: relaying(zip),
};

/** These take the place of just-bash's, which lose data or give wrong answers. To go back to one, delete it here. */
const REPLACED = {
  awk,
  basename,
  bash,
  sh: bash,
  chmod,
  cp,
  cut,
  diff,
  dirname,
  env,
  find,
  grep,
  egrep: grep,
  fgrep: grep,
  head: headOrTail,
  tail: headOrTail,
  ln,
  ls,
  mkdir,
  mv,
  od,
  printenv,
  readlink,
  rg,
  rm,
  rmdir,
  sed,
  sort,
  stat,
  tac,
  tee,
  timeout,
  touch,
  tr,
  tree,
  uniq,
  wc,
  xargs,
};

/** These prepare the arguments of just-bash's, and leave the work to them. */
const MENDED = {
  date,
  echo,
  gzip,
  gunzip: gzip,
  jq,
  paste,
  printf,
  clear: only({}),
  history: only({ clear: "c" }),
  hostname: only({}),
  pwd: only({ physical: "P", logical: "L" }),
  whoami: only({}),
};

/** These only need to see real bytes, or to have a refusal by the workspace named. */
const WATCHED = "base64 cat file html-to-markdown md5sum sha1sum sha256sum split strings zcat";

/** The commands that are not left wholly to just-bash. */
export const PROGRAMS: Record<string, Program> = {
  ...ADDED,
  ...REPLACED,
  ...MENDED,
  ...Object.fromEntries(WATCHED.split(" ").map((name) => [name, asItIs])),
};

export const NETWORK_PROGRAMS: Record<string, Program> = { curl: asItIs, wget };
