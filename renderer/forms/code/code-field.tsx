import type { CompletionSource } from "@codemirror/autocomplete";
import { defaultKeymap, historyKeymap } from "@codemirror/commands";
import { Annotation, Compartment, type Extension, Transaction } from "@codemirror/state";
import { EditorView, keymap, placeholder as placeholderText, tooltips } from "@codemirror/view";
import { type KeyboardEvent, type ReactNode, useLayoutEffect, useRef } from "react";
import { type CodeLanguage, extensionsOf } from "./languages.ts";
import "./code-field.css";

interface CodeFieldProps {
  language: CodeLanguage;
  value: string;
  onChange(text: string): void;
  placeholder?: string;
  /** Offers the names of tables and columns, in the languages `name` and `sql`. */
  completeNames?: CompletionSource;
  "aria-label": string;
  "aria-invalid"?: boolean;
  "aria-describedby"?: string;
  onBlur?(): void;
  onKeyDownCapture?(event: KeyboardEvent): void;
}

/** Marks a change that came in by `value`, and so must not go out by `onChange`. */
const received = Annotation.define<true>();
const labels = new Compartment();
/** These are the editor's own shortcuts. */
const RESERVED = ["Mod-Enter", "Mod-i", "Escape"];
const keys = keymap.of([...defaultKeymap.filter(({ key = "" }) => !RESERVED.includes(key)), ...historyKeymap]);

/** A text box with highlighting and completion. It grows with its text. */
export function CodeField(props: CodeFieldProps): ReactNode {
  const { language, value, placeholder = "", onBlur, onKeyDownCapture } = props;
  const { "aria-label": label, "aria-invalid": invalid = false, "aria-describedby": help } = props;
  const box = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(undefined);
  const latest = useRef(props);
  latest.current = props;

  useLayoutEffect(() => {
    const report: Extension = EditorView.updateListener.of(({ docChanged, transactions, state }) => {
      if (docChanged && !transactions.some((one) => one.annotation(received)))
        latest.current.onChange(state.doc.toString());
    });
    const editor = new EditorView({
      doc: latest.current.value,
      parent: box.current ?? undefined,
      extensions: [
        extensionsOf(language, (context) => latest.current.completeNames?.(context) ?? null),
        keys,
        labels.of([]),
        EditorView.lineWrapping,
        tooltips({ position: "fixed" }),
        report,
      ],
    });
    view.current = editor;
    return () => editor.destroy();
  }, [language]);

  // biome-ignore lint/correctness/useExhaustiveDependencies: another language is a new editor, which needs them again
  useLayoutEffect(() => {
    // A dialog gives the focus to its first control that has a tab index.
    const attributes = {
      tabindex: "0",
      "aria-label": label,
      "aria-invalid": `${invalid}`,
      ...(help && { "aria-describedby": help }),
    };
    const extensions = [EditorView.contentAttributes.of(attributes), placeholder ? placeholderText(placeholder) : []];
    view.current?.dispatch({ effects: labels.reconfigure(extensions) });
  }, [label, invalid, help, placeholder, language]);

  useLayoutEffect(() => {
    const editor = view.current;
    if (!editor || editor.state.doc.eq(editor.state.toText(value))) return;
    const text = editor.state.toText(value);
    editor.dispatch({
      changes: { from: 0, to: editor.state.doc.length, insert: text },
      selection: { anchor: text.length },
      annotations: [received.of(true), Transaction.addToHistory.of(false)],
    });
  }, [value]);

  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: the events bubble up from the editor inside
    <div
      ref={box}
      className="input code-field"
      data-language={language}
      data-invalid={invalid}
      onBlur={onBlur}
      onKeyDownCapture={onKeyDownCapture}
    />
  );
}
