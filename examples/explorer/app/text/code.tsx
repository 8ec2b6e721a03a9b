import { syntaxHighlighting } from "@codemirror/language";
import { Annotation, EditorState, Prec, StateEffect, StateField, Transaction } from "@codemirror/state";
import { Decoration, EditorView, keymap, MatchDecorator, ViewPlugin } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { basicSetup } from "codemirror";
import { useEffect, useRef } from "react";
import type { FileSelection } from "../state/selection.ts";
import { languageOf } from "./languages.ts";

const fromOutside = Annotation.define<boolean>();
const showHit = StateEffect.define<{ from: number; to: number }>();

/** The search hit that the file was opened at, until the text changes. */
const hit = StateField.define({
  create: () => Decoration.none,
  update(marks, { effects, docChanged }) {
    const range = effects.find((effect) => effect.is(showHit))?.value;
    if (range && range.to > range.from)
      return Decoration.set(Decoration.mark({ tagName: "mark" }).range(range.from, range.to));
    return docChanged || range ? Decoration.none : marks;
  },
  provide: (field) => EditorView.decorations.from(field),
});

const markers = new MatchDecorator({
  regexp: /^(<{7} .*|={7}|>{7} .*)$/g,
  decoration: Decoration.mark({ class: "marker" }),
});
const conflictMarkers = ViewPlugin.define(
  (view) => ({
    marks: markers.createDeco(view),
    update(update) {
      this.marks = markers.updateDeco(update, this.marks);
    },
  }),
  { decorations: ({ marks }) => marks },
);

export const bomOf = (text: string) => (text.startsWith("\ufeff") ? "\ufeff" : "");
export const lineEndingOf = (text: string) => (text.includes("\r\n") && !/(?<!\r)\n/.test(text) ? "\r\n" : "\n");

interface Props {
  name: string;
  text: string;
  /** Where to put the cursor. */
  place?: Pick<FileSelection, "line" | "column" | "length">;
  autoFocus?: boolean;
  /** Without it, the text is read-only. */
  onChange?(text: string): void;
  /** Ctrl+S, or Ctrl+Enter. */
  onSubmit?(): void;
}

/** A CodeMirror editor that gives back exactly the BOM and the line endings that it was given. */
export function Code(props: Props) {
  const { name, text, place } = props;
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const latest = useRef(props);
  latest.current = props;
  // Typing never changes the line ending, not even by deleting every line break. Only text from outside does.
  const own = useRef({ text, separator: lineEndingOf(text) });
  if (text !== own.current.text) own.current = { text, separator: lineEndingOf(text) };
  const [{ separator }, isReadOnly] = [own.current, !props.onChange];

  useEffect(() => {
    const run = () => {
      latest.current.onSubmit?.();
      return true;
    };
    const editor = new EditorView({
      parent: host.current as HTMLElement,
      doc: latest.current.text.slice(bomOf(latest.current.text).length),
      extensions: [
        Prec.high(keymap.of(["Mod-s", "Mod-Enter"].map((key) => ({ key, run })))),
        basicSetup,
        hit,
        conflictMarkers,
        syntaxHighlighting(classHighlighter),
        languageOf(name) ?? [],
        name.endsWith(".md") ? EditorView.lineWrapping : [],
        EditorState.lineSeparator.of(separator),
        EditorView.clipboardInputFilter.of((pasted) => pasted.replace(/\r?\n/g, separator)),
        EditorState.readOnly.of(isReadOnly),
        EditorView.contentAttributes.of({ "aria-label": name }),
        EditorView.updateListener.of(({ docChanged, transactions, state }) => {
          if (!docChanged || transactions.some((each) => each.annotation(fromOutside))) return;
          own.current = { text: bomOf(latest.current.text) + state.sliceDoc(), separator };
          latest.current.onChange?.(own.current.text);
        }),
      ],
    });
    view.current = editor;
    if (latest.current.autoFocus) editor.focus();
    return () => editor.destroy();
  }, [name, isReadOnly, separator]);

  useEffect(() => {
    const [editor, wanted] = [view.current, text.slice(bomOf(text).length)];
    if (!editor || editor.state.sliceDoc() === wanted) return;
    const insert = editor.state.toText(wanted);
    editor.dispatch({
      changes: { from: 0, to: editor.state.doc.length, insert },
      selection: { anchor: Math.min(editor.state.selection.main.head, insert.length) },
      annotations: [fromOutside.of(true), Transaction.addToHistory.of(false)],
    });
  }, [text]);

  useEffect(() => {
    const editor = view.current;
    if (!editor || !place?.line || place.line > editor.state.doc.lines) return;
    const line = editor.state.doc.line(Math.max(1, place.line));
    const from = Math.min(line.to, line.from + Math.max(0, (place.column ?? 1) - 1));
    const to = Math.min(line.to, from + (place.length ?? 0));
    const effects = [showHit.of({ from, to }), EditorView.scrollIntoView(from, { y: "center" })];
    editor.dispatch({ selection: { anchor: from }, effects });
  }, [place]);

  return <div className="code" ref={host} />;
}
