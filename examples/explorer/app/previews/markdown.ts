import DOMPurify from "dompurify";
import { marked } from "marked";
import { parentOf, resolve } from "../../shared/paths.ts";
import { fileUrl } from "../state/connection.ts";
import { addressOf } from "../state/selection.ts";

/** Markdown may hold any HTML. What is left of it has no scripts, styles or forms, and cannot pass for the app. */
const ALLOWED = {
  ALLOWED_TAGS:
    `a abbr b blockquote br code dd del details div dl dt em h1 h2 h3 h4 h5 h6 hr i img input ins kbd li mark
    ol p pre s span strong sub summary sup table tbody td tfoot th thead tr u ul`.split(/\s+/),
  ALLOWED_ATTR: "align alt checked colspan height href id name open rowspan src start title width".split(" "),
  ALLOW_DATA_ATTR: false,
  ALLOW_ARIA_ATTR: false,
  SANITIZE_NAMED_PROPS: true,
};
/** What the sanitizer puts before each id and name. */
const PREFIX = "user-content-";

const isElsewhere = (url: string) => /^([a-z][a-z\d+.-]*:|\/\/)/i.test(url);

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // A name such as `100%.md` was written as it is.
    return text;
  }
}

/** The file that a relative URL in the file `from` names, and the heading in it. */
function targetOf(url: string, from: string) {
  const [, path = "", anchor] = /^([^?#]*)[^#]*(?:#(.*))?$/s.exec(url) ?? [];
  return { path: path === "" ? from : resolve(parentOf(from), decoded(path)), anchor: anchor && decoded(anchor) };
}

/** As GitHub names them, which is what Markdown files count on. */
function nameHeadings(root: ParentNode): void {
  const uses = new Map<string, number>();
  for (const heading of root.querySelectorAll("h1, h2, h3, h4, h5, h6")) {
    const slug = heading.textContent
      .trim()
      .toLowerCase()
      .replace(/[^\p{L}\p{M}\p{N} _-]/gu, "")
      .replaceAll(" ", "-");
    const count = uses.get(slug) ?? 0;
    uses.set(slug, count + 1);
    heading.id ||= PREFIX + (count > 0 ? `${slug}-${count}` : slug);
  }
}

/** The file at `path` as safe HTML, whose links lead within the explorer and whose images come from the workspace. */
export function renderMarkdown(text: string, path: string): DocumentFragment {
  const html = marked.parse(text.replace(/^\ufeff/, ""), { async: false });
  const root = DOMPurify.sanitize(html, { ...ALLOWED, RETURN_DOM_FRAGMENT: true }) ?? new DocumentFragment();
  nameHeadings(root);
  for (const box of root.querySelectorAll("input")) Object.assign(box, { type: "checkbox", disabled: true });
  for (const anchor of root.querySelectorAll<HTMLAnchorElement>("a[href]")) {
    const url = anchor.getAttribute("href") ?? "";
    if (isElsewhere(url)) Object.assign(anchor, { target: "_blank", rel: "noopener noreferrer" });
    else if (!url.startsWith("#fork=")) anchor.href = addressOf(targetOf(url, path));
  }
  for (const image of root.querySelectorAll("img")) {
    const url = image.getAttribute("src") ?? "";
    // Loading from another host would tell it who reads the file, and the page's policy forbids that.
    if (!isElsewhere(url)) image.src = fileUrl(targetOf(url, path).path.toWellFormed());
    else if (!url.startsWith("data:")) image.replaceWith(`[${image.alt || "An image from another site"}]`);
  }
  return root;
}

export function findAnchor(root: ParentNode, anchor: string): Element | null {
  const names = [anchor, anchor.toLowerCase()].map((name) => CSS.escape(PREFIX + name));
  return root.querySelector(names.map((name) => `#${name}, [name=${name}]`).join());
}
