import { expect, test } from "vitest";
import { bashExecutor } from "../../../src/run/bash/index.ts";
import { createTools } from "../../../src/tools/index.ts";
import { withWorkspace } from "../../support/workspace.ts";

const FILES = { "/job.sh": "echo a; mark; echo b", "/lib.sh": "echo a; mark; echo b; return", "/list": "a\nb\n" };

/** Runs a script. Its command `mark` puts a `|` among what has been heard, and `stop` aborts it. */
function listen(script, options?) {
  return withWorkspace(async (ws) => {
    await ws.batch(Object.entries(FILES).map(([path, content]) => ({ op: "write", path, content, mode: 0o755 })));
    const stopper = new AbortController();
    const streams = { stdout: "", stderr: "" };
    let heard = "";
    const acting = (name, act) => ({
      name,
      async run() {
        act();
        return { stdout: "", stderr: "", exitCode: 0 };
      },
    });
    const customCommands = [acting("mark", () => (heard += "|")), acting("stop", () => stopper.abort())];
    const onOutput = ({ stream, text }) => {
      streams[stream] += text;
      heard += (stream === "stderr" ? text.toUpperCase() : text).replaceAll("\n", "");
    };
    const call = { onOutput, signal: stopper.signal, ...options };
    const result = await bashExecutor(ws, { customCommands }).executeCommand(script, call);
    expect(result).toMatchObject(streams);
    return { ...result, heard };
  });
}

// Standard error is written here in capitals.
test.each([
  ["echo a; mark; echo b >&2; mark; echo c", "a|B|c"],
  ["echo a && mark && false || echo b", "a|b"],
  ["for x in a b; do echo $x; mark; done", "a|b|"],
  ["for ((i = 0; i < 2; i++)); do echo $i; mark; done", "0|1|"],
  ["while read -r x; do echo $x; mark; done < list", "a|b|"],
  ["cat list | while read -r x; do echo $x; mark; done", "a|b|"],
  ["until echo a; mark; do :; done", "a|"],
  ["if echo a; mark; false; then :; else echo b; mark; fi", "a|b|"],
  ["case x in x) echo a; mark;; esac", "a|"],
  ["(echo a; { echo b; mark; }; exit 3); echo c", "ab|c"],
  ["f() { echo $1; mark; [ $1 = 0 ] && return; f $(($1 - 1)); echo up; }; f 2", "2|1|0|upup"],
  ["for x in a b c; do echo $x; mark; [ $x = a ] && continue; break; done; echo d", "a|b|d"],
  ["set -e; f() { echo a; mark; false; echo no; }; f", "a|"],
  ["{ echo a; mark; echo b; exit; }; echo no", "a|b"],
  ["bash job.sh; ./job.sh; sh -c 'echo c; mark'", "a|ba|bc|"],
  ["source job.sh; . lib.sh; eval 'echo c; mark'", "a|ba|bc|"],
  ["timeout 9 ./job.sh; env X=1 ./job.sh", "a|ba|b"],
  ["xargs -n1 sh -c 'echo $0; mark' < list", "a|b|"],
  ["find list -print -exec ./job.sh ';'", "|listab"],
  ["{ echo a >&2; mark; echo b; echo c >&2; } 2>&1", "a|bc"],
  ["exec 2>&1; f() { echo a >&2; mark; }; f; ./job.sh", "a||ab"],
  ["{ echo a; mark; } >&2", "A|"],
  ["sh -c 'echo a >&2; mark; echo b' 2>&1", "a|b"],
  ["for x in a a; do echo $x; echo $x >&2; mark; done 2> /dev/null", "a|a|"],
  ["for x in a a; do echo $x; echo $x >&2; mark; done > file", "A|A|"],
  ["echo $((1 / 0)) 2> /dev/null\nmark; echo a", expect.stringMatching(/^BASH.*\|a$/)],
  ["printf '\\xc3'; mark; printf '\\xa9\\xff'", "|é\ufffd"],
  ["sh -c 'echo Ã©; echo Ã© >&2; exit'; echo Ã© >&2; exit", "Ã©Ã©Ã©"],
])("output is heard as the script runs, and once: %s", async (script, heard) => {
  expect((await listen(script)).heard).toEqual(heard);
});

test.each([
  "echo no | cat > file",
  "{ echo no; echo no; } | true",
  "for x in 1; do echo no; done > file",
  "{ echo no; echo no >&2; } &> file",
  "{ echo no; echo no >&2; } > file 2>&1",
  "{ echo no; echo no >&2; } >& file",
  "{ { echo no >&2; } 2>&1; } > file",
  "{ echo no >&2; } |& true",
  "x=$(echo no; for y in 1; do echo no; done) y=`echo no`",
  "true <(echo no) $(($(echo 1))); true <<< $(echo no)",
  "f() { echo no; }; f > file; x=$(f); f | true; true $(f)",
  "f() { [ $1 = 1 ] && echo no; }; f $(f 1); f 2 < <(f 1); f 2 <<< $(f 1)",
  "f() { echo no; } > file; f",
  "f() { echo no; }; X=1 eval 'f > file'; command eval 'bash job.sh > file'",
  "bash job.sh > file; x=$(./job.sh); . job.sh > file; timeout 9 ./job.sh | true",
  "bash -c ''; bash -c 'if' 2> file; true $(($(echo 1)))",
  "awk 'BEGIN { \"echo no\" | getline x }'",
  "exec > file; echo no; { echo no; }; { echo no >&2; } 2>&1; bash job.sh",
  "exec 3> file; { echo no; } >&3",
])("nothing is heard of what goes elsewhere: %s", async (script) => {
  expect((await listen(script)).heard.replaceAll("|", "")).toBe("");
});

test.each([
  ["echo a; echo b >&2; stop; echo no", "aB"],
  ["main() { for x in a b; do echo $x; done; stop; echo no; }; main", "ab"],
  ["sh -c 'echo a; echo b >&2; stop' 2>&1", "ab"],
  ["find list -print -exec stop ';'", "list"],
  ["echo a; x=$(echo no; stop)", "a"],
  ["echo a; find list -print -exec stop ';' > file", "a"],
])("a script that is aborted keeps its earlier output: %s", async (script, heard) => {
  expect(await listen(script)).toMatchObject({ heard, exitCode: 130 });
});

test("a script that times out keeps its earlier output, which the model's tool passes on", () =>
  withWorkspace(async (ws) => {
    const { bash } = createTools(ws, { bash: bashExecutor(ws) });
    const result = await bash.execute({ command: "echo a; echo b >&2; sleep 60", timeoutMs: 1000 }, {});
    expect(result.data).toMatchObject({ stdout: "a\n", stderr: "b\n", timedOut: true });
  }));

test("`timeout` keeps what the command had printed, also in a pipe", async () => {
  const slow = "timeout 0.5 sh -c 'echo a; sleep 60; echo no'";
  expect(await listen(`${slow}; echo $?; ${slow} | cat`)).toMatchObject({ stdout: "a\n124\na\n", stderr: "" });
});

test("nothing is heard past the limit on output", async () => {
  const result = await listen("for x in 1 2 3; do echo abc; done", { maxOutputBytes: 6 });
  expect(result).toMatchObject({ stdout: "abc\nab", truncated: true });
});
