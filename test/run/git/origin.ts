import { inject } from "vitest";
import { sh } from "../../support/programs.ts";

export const server = inject("gitServer");
/** Not `/dev/null`: git replaces its global file when it writes to it, and as root it would replace the device. */
export const REAL_GIT = `export GIT_CONFIG_GLOBAL="$PWD/.gitconfig" GIT_AUTHOR_NAME=Test GIT_AUTHOR_EMAIL=test@example.com
export GIT_COMMITTER_NAME=Test GIT_COMMITTER_EMAIL=test@example.com\n`;

/** A served repository with a text file, a program, a link and a binary. `work` runs a script in a real clone of it. */
export async function makeOrigin(kind = "public") {
  const name = `${kind}-${crypto.randomUUID()}.git`;
  const path = `${server.root}/${name}`;
  const work = async (script) => `${await sh(`${REAL_GIT}git clone -q ${path} w; cd w; ${script}`)}`;
  await sh(`${REAL_GIT}git init -q --bare -b main ${path}; git init -q -b main w; cd w; mkdir bin
    echo one > a.txt; echo b > b.txt; echo 'echo hi' > bin/run; chmod +x bin/run; ln -s bin/run link; printf '\\xff\\0\\x80' > 会议.bin
    git add .; git commit -qm first; git push -q ${path} main`);
  const seen = async () => (await fetch(`${server.origins[0]}/seen/${name}`)).json();
  return { name, path, url: `${server.origins[0]}/${name}`, work, seen };
}
