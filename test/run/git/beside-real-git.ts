import { Buffer } from "node:buffer";
import { unpackTar } from "modern-tar";
import { createArchive, extractArchive } from "../../../src/formats/archive/index.ts";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { gitCommand } from "../../../src/run/git/index.ts";
import { quoted } from "../../../src/run/quote.ts";
import { sh } from "../../support/programs.ts";
import { withWorkspace } from "../../support/workspace.ts";
import { server } from "./origin.ts";

/** With the same people and the same dates, the same commit has the same id on both sides. */
const ENV = {
  GIT_AUTHOR_DATE: "2024-03-01T12:00:00+01:00",
  GIT_COMMITTER_DATE: "2024-03-01T12:00:00+01:00",
};

/** Real git has a home of its own. Its settings there are our defaults, and spare it work that is not compared. */
const PRELUDE = String.raw`export HOME="$PWD" XDG_CONFIG_HOME="$PWD" GIT_CONFIG_NOSYSTEM=1 GIT_EDITOR=true no_proxy=127.0.0.1
  export ${Object.entries(ENV)
    .map((entry) => entry.join("="))
    .join(" ")}
  printf '[user]\nname=Agent\nemail=agent@workspace.invalid\n[init]\ndefaultBranch=main\n[pull]\nrebase=false\n' > .gitconfig
  printf '[core]\ncheckStat=minimal\ntrustctime=false\ncommitGraph=false\nmultiPackIndex=false\n[maintenance]\nauto=false\n' >> .gitconfig
`;

/**
 * A clone, on `main`, whose history has a rename, a merge and tags. `feature` merges cleanly, `clash` conflicts,
 * `next` is ahead, `moved` renames a directory, and the origin has since gained a commit, a branch and a tag.
 */
const FIXTURE = String.raw`git init -q --bare "$ORIGIN.pristine"; git init -q --template= r; cd r; day=10
  save() { day=$((day + 1)); d="2024-01-$day 09:30:00 -0500"; git add -A; GIT_AUTHOR_DATE=$d GIT_COMMITTER_DATE=$d git commit -q "$@"; }
  mkdir -p src/lib docs
  printf '# Demo\n\nA small project.\nTODO: write more\n' > README.md
  printf 'node_modules/\n*.log\ndist/\n.env\n' > .gitignore
  for f in one two three four; do printf 'function %s() {\n  const value = "%s";\n  log(value);\n  return value;\n}\n\n' $f $f; done > src/app.js
  seq -f 'export const n%g = true;' 12 > src/helpers.js
  printf 'export type Id = string;\n' > src/lib/types.ts; seq 20 > src/lib/data.txt
  printf 'notes\n' > 'docs/my notes.md'; printf 'r\303\251sum\303\251\n' > docs/résumé.md
  printf 'caf\351\n1\n2\n3\n4\n5\nna\357ve\n' > latin1.txt; printf 'a\r\nb\r\nc\r\nd\r\ne\r\n' > dos.txt
  printf '\211PNG\0\1' > logo.png; printf 'echo hi\n' > run.sh; chmod +x run.sh; ln -s README.md home
  save -m 'Initial commit'; git tag v0.9
  git mv src/helpers.js src/util.js; echo 'export const extra = 1;' >> src/util.js
  save -m 'Rename the helpers' -m 'They are utilities.' --author 'Other <other@example.com>'
  git checkout -qb docs; echo guide > docs/guide.md; save -m 'docs: add a guide'
  git checkout -q main; sed -i 's/"two"/"2"/' src/app.js; save -m 'fix: use a digit'
  git merge -q --no-commit docs 2>&-; save -m "Merge branch 'docs'"; git tag -am 'First release' v1.0
  git checkout -qb feature; sed -i 's/"four"/"4"/' src/app.js; LC_ALL=C sed -i '$s/$/!/' latin1.txt; save -m 'feat: a fourth digit'
  echo 'export const feature = 1;' > src/feature.js; git rm -q src/lib/types.ts; save -m 'feat: add the feature'
  git checkout -qb clash main; echo more >> docs/guide.md; save -m 'Extend the guide'
  sed -i 's/"one"/"uno"/' src/app.js; save -m 'Translate'; echo last > last.txt; save -m 'Add a last file'
  git checkout -qb moved main; git mv src/lib src/core; git mv src/app.js src/main.js; save -m 'Move things'
  git checkout -q main; sed -i 's/"one"/"1"/' src/app.js; LC_ALL=C sed -i '1s/$/s/' latin1.txt; save -m 'fix: another digit'
  git checkout -qb next; echo next >> README.md; save -m 'Look ahead'; git checkout -q main
  git remote add origin "$ORIGIN.pristine"; git push -qu origin main feature --tags; git remote set-head origin main; git gc -q
  cp -a . ../other; git remote set-url origin "$URL"; tar cf ../r.tar .; cp ../r.tar "$ORIGIN.tar"; cd ../other
  sed -i 's/small/tiny/' README.md; LC_ALL=C sed -i '$s/$/?/' latin1.txt; printf '\211PNG\0\2' > logo.png; save -m 'Upstream work'
  git tag v1.1; git push -q origin main main:release v1.1; cat ../r.tar`;

async function makeFixture() {
  const name = crypto.randomUUID();
  const [path, url] = [`${server.root}/${name}`, `${server.origins[0]}/${name}.git`];
  return { path, url, tar: await sh(`${PRELUDE}ORIGIN=${path} URL=${url}\n${FIXTURE}`) };
}

let fixture;

/** Sends back a folder with the repository, and with what real git sees in it and in the origin. */
const report = (
  origin,
) => `{ git for-each-ref; git ls-files -s; git status; ${origin ? `git -C ${origin} for-each-ref;` : ""} } >../view 2>&1
  cd ..; tar c --exclude=objects --exclude=input .`;

const COMPARED_IN_GIT =
  /\/\.git\/(HEAD|(MERGE|CHERRY_PICK|REVERT)_HEAD|(MERGE|SQUASH)_MSG|logs\/refs\/stash|sequencer\/todo)$/;

/** The settings in any order, without those that describe the filesystem. */
function settingsIn(config) {
  const sections = config.split(/^(?=\[)/m).map((section) => section.trim().split(/\s*\n\s*/));
  return sections
    .flatMap(([title, ...entries]) => (title === "[core]" ? [] : entries.map((entry) => title + entry)))
    .sort();
}

async function unpack(tar) {
  const [state, outputs] = [[], {}];
  for (const { header, data = new Uint8Array() } of await unpackTar(new Uint8Array(tar))) {
    const [name, bytes] = [header.name.slice(2), Buffer.from(data)];
    const kind =
      header.type === "file" ? (header.mode & 0o100 ? "program" : "file") : `${header.type} ${header.linkname ?? ""}`;
    if (!name.startsWith("r/")) outputs[name] = `${bytes}`;
    else if (name === "r/.git/config") state.push(...settingsIn(`${bytes}`));
    else if (!name.includes("/.git/") || COMPARED_IN_GIT.test(name))
      state.push(`${name}: ${kind} ${JSON.stringify(bytes.toString("latin1"))}`);
  }
  return { ...outputs, state: `${outputs.view}${state.sort().join("\n")}` };
}

/**
 * What `line` does in our shell with our git, and in real bash with real git, each in a fresh copy of the fixture.
 * On both sides, real git then runs `after` in what was left. Throws if `git fsck` objects to ours.
 */
export async function besideRealGit(line: string, after = ":") {
  fixture ??= await makeFixture();
  const { path, url, tar } = fixture;
  const origin = /\b(push|pull|fetch|clone)\b/.test(line.replaceAll("stash push", "")) && `${path}.git`;
  const resetOrigin = origin ? `rm -rf ${origin}; cp -a ${path}.pristine ${origin}` : "";

  const real = await unpack(
    await sh(`${PRELUDE}${resetOrigin}
      mkdir r; cd r; tar xf ${path}.tar; set +e; echo -n "$HOME" >../home
      (URL=${url}; eval ${quoted(line)}) >../out 2>../err </dev/null; echo $? >../status
      { ${after}; } >../log 2>&1; ${report(origin)}`),
  );
  if (origin) await sh(resetOrigin);
  const { result, archive } = await withWorkspace(async (ws) => {
    await ws.writeFileBytes("/in.tar", tar);
    await extractArchive(ws, "/in.tar", "/w/r");
    const shell = bashExecutor(ws, { customCommands: [gitCommand({ network: [server.origins[0]] })] });
    const result = await shell.executeCommand(line, { cwd: "/w/r", env: { ...ENV, URL: url } });
    await createArchive(ws, "/out.tar", ["/w/r"], { base: "/w" });
    return { result, archive: await ws.readFileBytes("/out.tar") };
  });
  const fsck = [".", origin].filter(Boolean).map((dir) => `git -C ${dir} fsck --strict --no-dangling >&2`);
  const script = `${PRELUDE}tar xf input --no-same-owner; cd r; ${fsck.join("; ")}; set +e
    { ${after}; } >../log 2>&1; ${report(origin)}`;
  const { state } = await unpack(await sh(script, archive));
  return {
    ours: { stdout: result.stdout, exitCode: result.exitCode, state },
    real: { stdout: real.out.replaceAll(real.home, "/w"), exitCode: Number(real.status), state: real.state },
    stderr: result.stderr,
    realStderr: real.err,
  };
}
