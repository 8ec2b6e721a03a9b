import { css } from "@codemirror/lang-css";
import { html } from "@codemirror/lang-html";
import { javascript } from "@codemirror/lang-javascript";
import { json } from "@codemirror/lang-json";
import { markdown } from "@codemirror/lang-markdown";
import { python } from "@codemirror/lang-python";
import type { LanguageSupport } from "@codemirror/language";

const LANGUAGES = [
  [/\.[cm]?[jt]sx?$/, () => javascript({ typescript: true, jsx: true })],
  [/\.json$/, json],
  [/\.md$/, markdown],
  [/\.(html?|svg|xml)$/, html],
  [/\.css$/, css],
  [/\.py$/, python],
] as const;

export const languageOf = (name: string): LanguageSupport | undefined =>
  LANGUAGES.find(([pattern]) => pattern.test(name))?.[1]();
