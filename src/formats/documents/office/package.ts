import { hasCode, messageOf, WorkspaceError } from "../../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../../fs/limits.ts";
import type { FileInfo, WorkspaceFs } from "../../../fs/types.ts";
import type { Member } from "../../archive/member.ts";
import { readZip, WINDOW_BYTES } from "../../archive/zip-read.ts";
import { type Budget, SPLIT_IT } from "../budget.ts";
import { damaged, encrypted } from "../kind.ts";
import { attribute, type Element, parseElements } from "./xml.ts";

/** Part names ignore case, and are URL-encoded by some programs. */
function keyOf(name: string): string {
  const decoded = name.replace(/(%[0-9a-f]{2})+/gi, (bytes) => new URLSearchParams(`x=${bytes}`).get("x") ?? bytes);
  return decoded.replaceAll("\\", "/").replace(/^\//, "").toLowerCase();
}

function resolve(part: string, target: string): string {
  const names = /^[/\\]/.test(target) ? [] : part.split("/").slice(0, -1);
  for (const name of target.split(/[/\\]/)) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return names.join("/");
}

/** What a part refers to: other parts, by their names, and web pages, by their URLs. */
export class Relationships {
  readonly #byId = new Map<string, { type: string; target: string }>();

  add(id: string, type: string, target: string): void {
    this.#byId.set(id, { type, target });
  }

  target(id: string | undefined): string | undefined {
    return this.#byId.get(id ?? "")?.target;
  }

  /** `type` is the last word of the relationship's type, such as `styles`. */
  ofType(type: string): string[] {
    return [...this.#byId.values()].filter((each) => each.type === type).map(({ target }) => target);
  }
}

/** An Office file: a zip of XML parts. */
export class Package {
  private constructor(
    private readonly members: ReadonlyMap<string, Member>,
    readonly budget: Budget,
    readonly warnings: Set<string>,
    /** Opens the file again. Two parts that are read in step would otherwise fight over one read-ahead buffer. */
    readonly reopen: () => Promise<Package>,
  ) {}

  static async open(fs: WorkspaceFs, file: FileInfo, budget: Budget, warnings: Set<string>): Promise<Package> {
    const tooMany = () => tooLarge(file.path, "the number of its parts", LIMITS.documentParts, "parts", SPLIT_IT);
    const source: Parameters<typeof readZip>[0] = {
      stat: (path) => fs.stat(path),
      // The zip's directory is read in one piece, before its entries can be counted.
      readFileBytes: (path, range) =>
        (range?.length ?? 0) > WINDOW_BYTES ? Promise.reject(tooMany()) : fs.readFileBytes(path, range),
    };
    const members = new Map<string, Member>();
    try {
      // The parts that are read have ASCII names, so the encoding of the others need not be found.
      for await (const member of readZip(source, file, "cp437")) {
        if (/\.(xml|rels)$/i.test(member.path)) members.set(keyOf(member.path), member);
        if (members.size > LIMITS.documentParts) throw tooMany();
      }
    } catch (error) {
      throw hasCode(error, "EINVAL") ? damaged(file.path, "it is cut short, or its zip directory is broken") : error;
    }
    return new Package(members, budget, warnings, () => Package.open(fs, file, budget, warnings));
  }

  has(part: string | undefined): part is string {
    return part !== undefined && this.members.has(keyOf(part));
  }

  /** The outermost elements of these names in a part that must be there. */
  async *elements(part: string, ...names: string[]): AsyncGenerator<Element> {
    const { path } = this.budget;
    const member = this.members.get(keyOf(part));
    if (!member) throw damaged(path, `${part || "a part"} is missing`);
    this.budget.spend("parts", 1);
    try {
      yield* parseElements(member.content(), names, this.budget);
    } catch (error) {
      if (hasCode(error, "ENOTSUP") && error.reason.endsWith("is encrypted")) throw encrypted(path);
      if (hasCode(error, "EINVAL")) throw damaged(path, `${part} cannot be unpacked`);
      throw error instanceof WorkspaceError ? error : damaged(path, `${part}: ${messageOf(error).slice(0, 200)}`);
    }
  }

  async rootOf(part: string): Promise<string | undefined> {
    for await (const { name } of this.elements(part)) return name;
    return undefined;
  }

  /** The elements of every part of one type. A document is readable without these, so a missing one is passed over. */
  async *related(relationships: Relationships, type: string, ...names: string[]): AsyncGenerator<Element> {
    for (const part of relationships.ofType(type)) if (this.has(part)) yield* this.elements(part, ...names);
  }

  /** Those of the package itself if `part` is empty. */
  async relationships(part: string, ...ignoredTypes: string[]): Promise<Relationships> {
    const relationships = new Relationships();
    const list = part.replace(/[^/]*$/, (name) => `_rels/${name}.rels`);
    if (!this.has(list)) return relationships;
    const keep = (text: string) => this.budget.keep(text);
    for await (const each of this.elements(list, "Relationship")) {
      const type = attribute(each, "Type")?.split("/").at(-1) ?? "";
      if (ignoredTypes.includes(type)) continue;
      const target = attribute(each, "Target") ?? "";
      const isUrl = type === "hyperlink" || attribute(each, "TargetMode") === "External";
      relationships.add(keep(attribute(each, "Id") ?? ""), keep(type), keep(isUrl ? target : resolve(part, target)));
    }
    return relationships;
  }
}
