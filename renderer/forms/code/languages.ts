/** What each kind of code field highlights and completes. */
import {
  acceptCompletion,
  autocompletion,
  type CompletionSource,
  closeBrackets,
  startCompletion,
} from "@codemirror/autocomplete";
import { history } from "@codemirror/commands";
import { javascript, localCompletionSource } from "@codemirror/lang-javascript";
import { json } from "@codemirror/lang-json";
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from "@codemirror/language";
import { EditorState, type Extension, Prec } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { EXPRESSION_NAMES, SCRIPT_NAMES } from "../../../engine/language/check.ts";
import { ROOTS } from "../../../engine/language/path.ts";
import { maskedRanges } from "../../variables/lift.ts";
import { completeFields } from "./completion.ts";
import { sqlTokens } from "./sql-text.ts";

/** `url` and `entries` are texts with secret parts. */
export type CodeLanguage =
  | "text"
  | "lines"
  | "name"
  | "sql"
  | "template"
  | "path"
  | "expression"
  | "script"
  | "json"
  | "json-template"
  | "url"
  | "entries";

const colours = syntaxHighlighting(
  HighlightStyle.define([
    { tag: [tags.keyword, tags.bool, tags.null], color: "var(--code-keyword)" },
    { tag: [tags.string, tags.regexp], color: "var(--code-string)" },
    { tag: tags.number, color: "var(--code-number)" },
    { tag: tags.propertyName, color: "var(--code-key)" },
    { tag: tags.comment, color: "var(--code-comment)", fontStyle: "italic" },
  ]),
);

function marks(className: string, rangesOf: (text: string) => [number, number][]): Extension {
  const mark = Decoration.mark({ class: className });
  return EditorView.decorations.compute(["doc"], ({ doc }) =>
    Decoration.set(
      rangesOf(doc.toString()).map(([from, to]) => mark.range(from, to)),
      true,
    ),
  );
}

/** An expression that is still open runs to the end. In `{"id": {{ data.id }}}` the last brace is the text's own. */
function expressionRanges(text: string): [number, number][] {
  return [...text.matchAll(/\{\{.*?(?:\}\}(?!\})|$)/gs)].map(({ 0: whole, index }) => {
    const surplus = whole.split("}").length - whole.split("{").length;
    return [index, index + whole.length - (whole.endsWith("}}}") ? Math.max(0, surplus) : 0)];
  });
}

/** Tab accepts a completion while one is offered. Otherwise it leaves the field, as everywhere else. */
function completing(...override: CompletionSource[]): Extension {
  return [autocompletion({ override, icons: false }), keymap.of([{ key: "Tab", run: acceptCompletion }])];
}

/** Completes a message's fields inside `{{ }}`, and elsewhere by `outside`. */
function aroundExpressions(outside: CompletionSource): CompletionSource {
  return (context) => {
    const before = context.state.sliceDoc(0, context.pos);
    const isInside = before.lastIndexOf("{{") > before.lastIndexOf("}}");
    return isInside ? completeFields(context, EXPRESSION_NAMES) : outside(context);
  };
}

const inTemplate = aroundExpressions(() => null);

/** Like a combo box. It does not open on focus alone, since Tab on the way through a form would then choose a name. */
const opensList: Extension = [
  keymap.of([{ key: "ArrowDown", run: startCompletion }]),
  EditorView.domEventHandlers({ click: (_event, view) => void (view.state.doc.length === 0 && startCompletion(view)) }),
];

const sqlColours: Extension = (["keyword", "string", "number", "comment"] as const).map((kind) =>
  marks(`code-${kind}`, (text) =>
    sqlTokens(text).flatMap((token): [number, number][] => (token.kind === kind ? [[token.from, token.to]] : [])),
  ),
);

/** Enter makes no line, and a pasted line end is dropped. */
const oneLine: Extension = [
  Prec.high(keymap.of([{ key: "Enter", run: () => true, shift: () => true }])),
  EditorView.clipboardInputFilter.of((text) => text.trim().replace(/[\r\n]+/g, "")),
  EditorView.contentAttributes.of({ "aria-multiline": "false" }),
];

const code: Extension = [colours, bracketMatching(), closeBrackets(), indentOnInput(), EditorState.tabSize.of(2)];

export function extensionsOf(language: CodeLanguage, names: CompletionSource): Extension {
  // A box for secrets has no history, from which Undo could bring one back.
  if (language === "url" || language === "entries") {
    return [oneLine, marks("code-secret", (text) => maskedRanges(text, language))];
  }
  return [history(), editingOf(language, names)];
}

function editingOf(language: Exclude<CodeLanguage, "url" | "entries">, names: CompletionSource): Extension {
  switch (language) {
    case "text":
      return oneLine;
    case "lines":
      return [];
    case "template":
      // A line end in a body may be CRLF, which must come back as it was.
      return [EditorState.lineSeparator.of("\n"), marks("code-expression", expressionRanges), completing(inTemplate)];
    case "name":
      return [oneLine, opensList, marks("code-expression", expressionRanges), completing(aroundExpressions(names))];
    case "sql":
      return [sqlColours, marks("code-expression", expressionRanges), completing(aroundExpressions(names))];
    case "path":
      return [oneLine, completing((context) => completeFields(context, ROOTS))];
    case "expression":
      return [javascript(), code, completing((context) => completeFields(context, EXPRESSION_NAMES))];
    case "script":
      return [
        javascript(),
        code,
        lineNumbers(),
        completing((context) => completeFields(context, SCRIPT_NAMES), localCompletionSource),
      ];
    case "json":
      return [json(), code];
    case "json-template":
      return [json(), code, marks("code-expression", expressionRanges), completing(inTemplate)];
  }
}
