import type { FileInfo } from "durable-workspace";
import { marked } from "marked";
import { useEffect, useState } from "react";
import { client, fileUrl, mirror, useLoaded } from "./connection.ts";
import { parentOf } from "./format.ts";
import { theme } from "./theme.ts";

const ARTICLE = `body{max-width:44rem;margin:0 auto;padding:20px 32px;font:15px/1.6 system-ui,sans-serif;color:light-dark(#1d2430,#dde3ec)}
h1,h2{line-height:1.25;letter-spacing:-.01em}h2{font-size:1.15em;margin-top:1.4em}img{max-width:100%}a{color:light-dark(#0a7580,#4fd0dc)}
code{font:.88em ui-monospace,monospace;background:#8882;padding:.15em .35em;border-radius:4px}pre{overflow:auto;background:#8882;padding:12px;border-radius:6px}
pre code{background:none;padding:0}table{border-collapse:collapse}td,th{border:1px solid #8884;padding:4px 10px}`;

export function canPreview({ mimeType }: FileInfo): boolean {
  return /^(image\/|text\/(html|markdown))/.test(mimeType);
}

/** Counts the changes in a folder, so that a page reloads when its stylesheet does. */
function useChangesIn(dir: string): number {
  const [count, setCount] = useState(0);
  useEffect(
    () =>
      mirror.subscribe((changes) => changes.some(({ path }) => path.startsWith(dir)) && setCount((last) => last + 1)),
    [dir],
  );
  return count;
}

function Page({ path }: FileInfo) {
  const { value, error } = useLoaded(() => client.preview(path), [path, useChangesIn(parentOf(path))]);
  if (error) return <p className="hint">{error.message}</p>;
  return value ? (
    <iframe key={value.url} className="page" title="Preview" sandbox="allow-scripts" src={value.url} />
  ) : null;
}

/** Markdown may hold any HTML, so it too is shown in a sandbox, and one without scripts. */
function Article({ path, version }: FileInfo) {
  const scheme = theme.useValue();
  const { value, error } = useLoaded(() => Promise.all([client.readFile(path), client.preview(path)]), [path, version]);
  if (!value) return error ? <p className="hint">{error.message}</p> : null;
  const [text, { url }] = value;
  const head = `<!doctype html><meta name="color-scheme" content="${scheme}"><base href="${new URL(url, location.href)}"><style>${ARTICLE}</style>`;
  return (
    <iframe
      title="Preview"
      sandbox=""
      srcDoc={head + marked.parse((text ?? "").replace(/^\ufeff/, ""), { async: false })}
    />
  );
}

export function Preview({ file }: { file: FileInfo }) {
  if (file.mimeType.startsWith("text/html")) return <Page {...file} />;
  if (file.mimeType.startsWith("text/markdown")) return <Article {...file} />;
  return (
    <div className="picture">
      <img alt={file.name} src={`${fileUrl(file.path)}?version=${file.version}`} />
    </div>
  );
}
