import { inject, TestRunner } from "vitest";

/** Skips the running test, and says why, unless all these programs of `installed.ts` are there. */
export function needs(...programs) {
  const missing = inject("missingPrograms").filter((name) => programs.includes(name));
  if (missing.length > 0) TestRunner.getCurrentTest().context.skip(`needs ${missing.join(", ")}`);
}

/** The same for bash, the GNU tools and whatever a script names where a command could start. */
export function needsProgramsOf(script) {
  const isCalled = (name) =>
    new RegExp(`(^|[\\n;|&({\`'"!]|\\b(xargs( -\\S+)*|then|do|else|if|-exec) |=\\S* )\\s*${name}(?![\\w./-])`).test(
      script,
    );
  needs(...inject("missingPrograms").filter((name) => name === "bash" || name.startsWith("GNU ") || isCalled(name)));
}
