import { Bash, InMemoryFs } from "just-bash/browser";
import { expect, test } from "vitest";
import { bashFs } from "../../../src/run/bash/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

const FILES = {
  "/w/a.txt": "pear\napple\nfig\napple\n",
  "/w/p.json": '{"name":"a — b","n":[1,2,3]}',
  "/w/src/x.ts": "export const x = 1;\n",
  "/w/src/deep/é 日.ts": "// naïve\r\n",
  "/w/.hidden": "",
  "/w/raw": new Uint8Array([0xff, 0, 0x80, 0xfe, 0xc3]),
};

// biome-ignore-start lint/suspicious/noTemplateCurlyInString: these are shell expansions
const SCRIPTS = [
  "sort a.txt | uniq -c | sort -rn > counts; cat counts; wc a.txt raw",
  "echo *.txt src/*/* .h* nothing*; shopt -s globstar; echo **/*.ts; ls src/*.ts [ap].*",
  "ls; ls -a src; ls -R; ls missing; tree; du -a src",
  "find . -name '*.ts' | sort; find . -type d; find src -type f -exec wc -c {} +; find . -name '*.txt' -delete",
  "grep -rn export .; grep -c apple *.txt; rg naïve; grep x missing; echo $?",
  "sed -i s/apple/äpfel/ a.txt; awk '{ print NR, $1 > \"n.txt\" }' a.txt; cut -c1-2 a.txt | tr a-z A-Z | paste -sd,",
  "jq .name p.json > out; jq -r '.n[]' < p.json >> out; head -c 4 raw > four; cat raw raw | tee t | base64; md5sum t",
  "mkdir -p m/n; cp -r src m; mv m/src m/n/s; cp a.txt m; rm -r src; rmdir m; mkdir m; mkdir q/r; rm m; cat m",
  "ln -s a.txt l; cat l; readlink l; ln -s src d; ls d/; cd d; pwd -P; ln -s gone ../g; test -e ../g; echo $?",
  "printf '#!/bin/bash\\necho run $1 > ran' > s.sh; ./s.sh; chmod +x s.sh; ./s.sh 1; stat -c '%a %s' s.sh; . ./s.sh 2",
  'cat > h <<EOF\n  é $((1 + 2))\nEOF\nwhile read -r l; do echo "[$l]"; done < h > i; cat <<< hi >> i',
  "diff <(sort a.txt) a.txt; missing 2>/dev/null; cat /dev/null; cp /dev/null a.txt; which ls; /bin/echo hi",
  "set -e; false > f || echo caught; ! false > f; if false > f; then :; fi; echo on; false > f; echo never",
  "false | cat > f; echo ${PIPESTATUS[@]}; false; echo $? > f; ls no > o 2>&1; echo $?; echo a b > g; echo $_",
  "f() { echo $1 > r; return 3 > r2; }; f 1; echo $?; for i in 1 2; do echo $i >> r; break > r2; done; x=1 > e; echo $x",
  "set -e; false > f | cat; false | true > f; echo on; false > f || false; echo never",
  "set -e; true > f && echo a; false > f && echo b; true | false > f || echo c; true | false > f; echo never",
  "set -u; echo a; echo $unset > f; echo never",
  "echo a; echo ${unset:?stop} > f; echo never",
  "echo $((1 / 0)) > f; echo $?; echo ${a b} > f; echo $?",
  "echo a > f && x=1; echo $x; echo b > f && cd src; pwd; echo > f && exec > log; echo logged",
  "f() { local v=1 > o; declare w=2 2> o; echo $v$w; }; f; echo $v$w; cat > in < a.txt; echo $(echo a > s; cat s)",
  "exec 3> fd; echo a >&3; exec 3>&-; set -C; echo b > fd; echo c >| fd2; echo d > src; echo e &> both; exit 4 > z",
  "cat raw 2> err | od -c; cat raw | cat > copy; cat a.txt | while read l; do echo $l > last; done; eval 'y=2'; echo $y",
  "printf 'a\\nb\\nc\\n' | { read x > f; cat; }; printf 'a\\nb\\n' | while read x; do cat > rest; done; echo 1 | xargs touch",
  "gzip -k a.txt; zcat a.txt.gz; rm a.txt; gunzip a.txt.gz; gzip -c raw | gunzip > back; split -l 2 a.txt part",
  "touch -d 2020-01-02 a.txt; test a.txt -ot p.json; echo $?; cp a.txt a.txt; mv src src/in; mv no x; rm -f no; cd no",
];
// biome-ignore-end lint/suspicious/noTemplateCurlyInString: end of the scripts

async function treeOf(fs, dir = "/w") {
  const tree = {};
  for (const name of await fs.readdir(dir)) {
    const path = `${dir}/${name}`;
    const { isFile, isDirectory, mode } = await fs.lstat(path);
    if (isDirectory) tree[name] = await treeOf(fs, path);
    else tree[name] = isFile ? [mode, await fs.readFile(path, "hex")] : await fs.readlink(path);
  }
  return tree;
}

test.each(SCRIPTS)("bashFs gives the output and files of the in-memory filesystem: %s", (script) =>
  withWorkspace(async (ws) => {
    await ws.batch(Object.entries(FILES).map(([path, content]) => ({ op: "write", path, content })));
    const memory = new InMemoryFs(FILES);
    const executionLimits = { maxOutputSize: 1e7, maxStringLength: 1e7, maxArchiveBytes: 1e7 };
    const run = (fs) => new Bash({ fs, cwd: "/w", executionLimits, defenseInDepth: false }).exec(script);
    const { stdout, stderr, exitCode } = await run(memory);
    expect(await run(bashFs(ws))).toMatchObject({ stdout, stderr, exitCode });
    expect(await treeOf(bashFs(ws))).toEqual(await treeOf(memory));
    expect((await ws.readDir("/")).map(({ name }) => name)).toEqual(["w"]);
  }),
);

test("under bashFs the empty path names nothing", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/w/keep", "x");
    const bash = new Bash({ fs: bashFs(ws), cwd: "/w", defenseInDepth: false });
    expect((await bash.exec('rm -rf "$UNSET"; mv "$UNSET" /x; [ -d "" ]; echo $?; ls')).stdout).toBe("1\nkeep\n");
  }));
