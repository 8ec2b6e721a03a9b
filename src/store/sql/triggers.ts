import { crc32 } from "node:zlib";
import { LAST_WRITE } from "./tables.ts";
import { WRITES, type Write } from "./writes.ts";

// SQLite runs one statement whole or not at all, on every host. Inserting into a view runs that view's triggers, so
// these views turn the writes of a commit into one statement. They hold no data, and a release without them ignores them.

/** The error of a commit that was made from an outdated cache. */
export const OUTDATED = "the workspace has changed";

export interface View {
  /** Ends in a checksum of the definition, so that no release ever calls another's triggers. */
  readonly name: string;
  readonly create: readonly string[];
}

const numbered = (count: number) => Array.from({ length: count }, (_, i) => `p${i}`);
const countParams = ({ sql }: Write) => sql.split("?").length - 1;

/** A write's statement, taking its parameters from the inserted row. */
function fromRow({ sql }: Write, values: string[]): string {
  return sql.replaceAll("?", () => `${values.shift()}`);
}

function viewOf(label: string, columns: string[], triggers: string[]): View {
  const name = `${label}_${crc32(`${columns}${triggers}`).toString(36)}`;
  return {
    name,
    create: [
      `CREATE VIEW IF NOT EXISTS {${name}} (${columns}) AS SELECT ${columns.map(() => "NULL")} WHERE 0`,
      ...triggers.map(
        (body, i) => `CREATE TRIGGER IF NOT EXISTS {${name}_${i}} INSTEAD OF INSERT ON {${name}} ${body}`,
      ),
    ],
  };
}

/** A row of this view is the `lastWrite` that a commit was made from, then the parameters of its writes. */
export interface FileWriteView extends View {
  readonly writes: readonly Write[];
  readonly insert: string;
}

function fileWriteView(label: string, writes: readonly Write[]): FileWriteView {
  const columns = numbered(writes.reduce((count, write) => count + countParams(write), 1));
  const [lastWrite, ...unused] = columns.map((column) => `new.${column}`);
  const guard = `SELECT RAISE(ABORT, '${OUTDATED}')
    WHERE ${lastWrite} IS NOT ${LAST_WRITE}`;
  const statements = [guard, ...writes.map((write) => fromRow(write, unused))];
  const view = viewOf(label, columns, [`BEGIN ${statements.join("; ")}; END`]);
  return { ...view, writes, insert: `INSERT INTO {${view.name}} VALUES (${columns.map(() => "?")})` };
}

/** The commonest commits: a small file is created, overwritten or appended to, in the workspace or in a fork. */
export const FILE_WRITE_VIEWS = [
  fileWriteView("entries_write", [WRITES.putEntry, WRITES.putBlob, WRITES.putCommit]),
  fileWriteView("fork_entries_write", [
    WRITES.putForkEntry,
    WRITES.putBlob,
    WRITES.putCommitInFork,
    WRITES.touchCommit,
  ]),
];

export const STEP_PARAMS = numbered(Math.max(...Object.values(WRITES).map(countParams)));
export const STEP_COLUMNS = ["part", "name", "bytes", ...STEP_PARAMS];

/** A row is one step of any commit. `part` says which workspace of a batch it belongs to. */
export const STEP_VIEW = viewOf(
  "entries_step",
  STEP_COLUMNS,
  Object.values(WRITES).map((write) => {
    const values = STEP_PARAMS.map((column) => `new.${column}`);
    if (write === WRITES.putBlob) values[2] = "ifnull(new.bytes, new.p2)";
    // Because it can abort, SQLite keeps a statement journal, and a full database undoes this statement alone.
    return `WHEN new.name = '${write.name}' BEGIN SELECT RAISE(ABORT, '') WHERE 0; ${fromRow(write, values)}; END`;
  }),
);
