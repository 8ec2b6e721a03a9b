/** The part of `ctx.storage` that subjects get, so that a counting copy can stand in for it. */
export type Storage = Pick<DurableObjectStorage, "sql" | "transactionSync">;

export interface SearchQuery {
  text: string;
  regex?: boolean;
  ignoreCase?: boolean;
}

/** For a subject with no search of its own: the quickest test of a whole file that JavaScript has. */
export function testFor({ text, regex, ignoreCase }: SearchQuery): (content: string) => boolean {
  if (!regex && !ignoreCase) return (content) => content.includes(text);
  const expression = new RegExp(regex ? text : text.replace(/\W/g, "\\$&"), ignoreCase ? "i" : "");
  return (content) => expression.test(content);
}

/** One filesystem under measurement. Each method takes the fastest route that its package offers. */
export interface Subject {
  mkdir(path: string): Promise<unknown>;
  write(path: string, text: string): Promise<unknown>;
  read(path: string): Promise<string | null>;
  writeBytes(path: string, bytes: Uint8Array): Promise<unknown>;
  readBytes(path: string): Promise<Uint8Array | null>;
  append(path: string, text: string): Promise<unknown>;
  stat(path: string): Promise<{ size: number } | null>;
  /** Entries with their sizes, not bare names. Only ours is given directories larger than `limit`. */
  list(dir: string, limit?: number): Promise<{ name: string; size: number }[]>;
  /** Files with this extension, at any depth. */
  glob(dir: string, extension: string): Promise<{ path: string }[]>;
  search(dir: string, query: SearchQuery): Promise<{ path: string }[]>;
  move(src: string, dest: string): Promise<unknown>;
  copy(src: string, dest: string): Promise<unknown>;
  remove(path: string): Promise<unknown>;
  /** Extracts a stored `.tgz`, if the package can. */
  extract?(archive: string, dest: string): Promise<unknown>;
  /** If the package has a better way to keep a directory's state than to copy it. */
  checkpoints?: Checkpoints;
}

export interface Checkpoints {
  create(dir: string, name: string): Promise<unknown>;
  /** Only for checking, so it may change `dir`. `path` is what follows `dir`. */
  read(dir: string, name: string, path: string): Promise<string | null>;
}
