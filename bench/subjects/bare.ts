import { type Storage, type Subject, testFor } from "./subject.ts";

/** Paths below `?1`, as a range of the primary key: "0" is the character after "/". */
const BELOW = "path > ?1 || '/' AND path < ?1 || '0'";
const RENAMED = "?2 || substr(path, length(?1) + 1)";

/** One statement a call on one row a file, with no directories and no checks: what SQLite itself costs. */
export function bare({ sql }: Storage): Subject {
  sql.exec("CREATE TABLE IF NOT EXISTS files (path TEXT PRIMARY KEY, size INTEGER, content)");
  const rows = async <Row extends Record<string, SqlStorageValue>>(query: string, ...values: unknown[]) =>
    sql.exec<Row>(query, ...values).toArray();
  const write = (path: string, content: string | Uint8Array) =>
    rows(
      "INSERT INTO files VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET size = ?2, content = ?3",
      path,
      content.length,
      content,
    );
  const content = (path: string) => sql.exec("SELECT content FROM files WHERE path = ?", path).one().content;
  return {
    mkdir: async () => {},
    write,
    read: async (path) => content(path) as string,
    writeBytes: write,
    readBytes: async (path) => new Uint8Array(content(path) as ArrayBuffer),
    append: (path, text) =>
      rows("UPDATE files SET content = content || ?2, size = size + length(?2) WHERE path = ?1", path, text),
    stat: async (path) =>
      sql.exec<{ size: number }>("SELECT size FROM files WHERE path = ?", path).toArray()[0] ?? null,
    list: (dir) =>
      rows<{ name: string; size: number }>(
        `SELECT substr(path, length(?1) + 2) AS name, size FROM files WHERE ${BELOW}`,
        dir,
      ),
    glob: (dir, extension) =>
      rows<{ path: string }>(`SELECT path FROM files WHERE ${BELOW} AND path GLOB ?2`, dir, `*${extension}`),
    async search(dir, query) {
      if (!query.regex) {
        const has = query.ignoreCase ? "content LIKE '%' || ?2 || '%'" : "instr(content, ?2)";
        return rows<{ path: string }>(`SELECT path FROM files WHERE ${BELOW} AND ${has}`, dir, query.text);
      }
      const test = testFor(query);
      const files = sql.exec<{ path: string; content: string }>(`SELECT path, content FROM files WHERE ${BELOW}`, dir);
      const found = [];
      for (const { path, content } of files) if (test(content)) found.push({ path });
      return found;
    },
    move: (src, dest) => rows(`UPDATE files SET path = ${RENAMED} WHERE ${BELOW}`, src, dest),
    copy: (src, dest) =>
      rows(`INSERT INTO files SELECT ${RENAMED}, size, content FROM files WHERE ${BELOW}`, src, dest),
    remove: (path) => rows(`DELETE FROM files WHERE path = ?1 OR (${BELOW})`, path),
  };
}
