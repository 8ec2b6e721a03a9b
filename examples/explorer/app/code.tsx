import { css } from "@codemirror/lang-css";
import { html } from "@codemirror/lang-html";
import { javascript } from "@codemirror/lang-javascript";
import { json } from "@codemirror/lang-json";
import { markdown } from "@codemirror/lang-markdown";
import { python } from "@codemirror/lang-python";
import { syntaxHighlighting } from "@codemirror/language";
import { Annotation, EditorState, Prec, Transaction } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { basicSetup } from "codemirror";
import { useEffect, useRef } from "react";

const LANGUAGES = [
  [/\.[cm]?[jt]sx?$/, () => javascript({ typescript: true, jsx: true })],
  [/\.json$/, json],
  [/\.md$/, () => [markdown(), EditorView.lineWrapping]],
  [/\.(html?|svg|xml)$/, html],
  [/\.css$/, css],
  [/\.py$/, python],
] as const;

const fromOutside = Annotation.define<boolean>();

interface Props {
  name: string;
  text: string;
  line?: number;
  readOnly?: boolean;
  onChange(text: string): void;
  /** Ctrl+S, or Ctrl+Enter. */
  onSubmit(): void;
}

/** A CodeMirror editor that gives back exactly the line endings that it was given. */
export function Code(props: Props) {
  const { name, text, line, readOnly = false } = props;
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const latest = useRef(props);
  latest.current = props;
  const separator = text.includes("\r\n") && !/(?<!\r)\n/.test(text) ? "\r\n" : "\n";

  useEffect(() => {
    const run = () => {
      latest.current.onSubmit();
      return true;
    };
    const editor = new EditorView({
      parent: host.current as HTMLElement,
      doc: latest.current.text,
      extensions: [
        Prec.high(keymap.of(["Mod-s", "Mod-Enter"].map((key) => ({ key, run })))),
        basicSetup,
        syntaxHighlighting(classHighlighter),
        LANGUAGES.find(([pattern]) => pattern.test(name))?.[1]() ?? [],
        EditorState.lineSeparator.of(separator),
        EditorState.readOnly.of(readOnly),
        EditorView.contentAttributes.of({ "aria-label": name }),
        EditorView.updateListener.of(({ docChanged, transactions, state }) => {
          if (docChanged && !transactions.some((each) => each.annotation(fromOutside)))
            latest.current.onChange(state.sliceDoc());
        }),
      ],
    });
    view.current = editor;
    return () => editor.destroy();
  }, [name, readOnly, separator]);

  useEffect(() => {
    const editor = view.current;
    if (!editor || editor.state.sliceDoc() === text) return;
    const insert = editor.state.toText(text);
    editor.dispatch({
      changes: { from: 0, to: editor.state.doc.length, insert },
      selection: { anchor: Math.min(editor.state.selection.main.head, insert.length) },
      annotations: [fromOutside.of(true), Transaction.addToHistory.of(false)],
    });
  }, [text]);

  useEffect(() => {
    const editor = view.current;
    if (!editor || !line) return;
    const { from } = editor.state.doc.line(Math.max(1, Math.min(line, editor.state.doc.lines)));
    editor.dispatch({ selection: { anchor: from }, effects: EditorView.scrollIntoView(from, { y: "center" }) });
  }, [line]);

  return <div className="code" ref={host} />;
}
