/** Completes paths from the message that the preview shows, and from what the flow puts in `shared`. */
import type { Completion, CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import type { Settings } from "../../../engine/flow/model.ts";
import { isRecord, stringifyJson } from "../../../engine/language/json.ts";
import { fieldOf, formatPath, ROOTS, toStep, tryParsePath } from "../../../engine/language/path.ts";
import { summarize } from "../../messages/format.ts";
import { sampleFields } from "../../messages/sample.ts";
import { useEditor } from "../../store/editor.ts";

const MAX_OPTIONS = 1000;
/** While a name is typed its list stays usable, and is not asked for again. */
const NAME = /^[\w$]*$/;
/** What stands before the cursor: a path, and the start of its next name. */
const TYPED = /(?<![\w$.])(?:((?:data|headers|vars|shared|params)(?:\.[\w$]+|\[[^\]\n]*\])*)\.)?([\w$]*)$/;

/** As the key of a setting, or assigned in code. */
const WRITES_SHARED = /"shared\.([\w$]+)[^"]*":|\bshared\.([\w$]+) ?(?:[-+*?|]*=(?!=)|\+\+|--)/g;

/** The initial values, and the other names that the flow gives a value. */
function sharedFields(): Settings {
  const { shared, agents, subflows } = useEditor.getState().flow;
  const written = [...stringifyJson([agents, subflows]).matchAll(WRITES_SHARED)];
  return {
    ...Object.fromEntries(written.map(([, set, assigned]) => [set ?? assigned, undefined])),
    ...shared?.initial,
  };
}

export function completeFields(context: CompletionContext, names: readonly string[]): CompletionResult | null {
  const { state, pos, explicit } = context;
  const [, parent, word] = TYPED.exec(state.sliceDoc(Math.max(0, pos - 300), pos)) ?? [];
  if (word === undefined) return null;
  const from = pos - word.length;
  const fields = parent?.startsWith("shared") ? { shared: sharedFields() } : sampleFields();
  if (parent === undefined) {
    if (word === "" && !explicit) return null;
    const isRoot = (name: string): boolean => (ROOTS as readonly string[]).includes(name);
    // By its start alone: Tab after the value `DE` must not make it `headers`.
    const offered = "params" in (fields ?? {}) ? new Set([...names, "params"]) : names;
    const fitting = [...offered].filter((name) => name.startsWith(word));
    return { from, options: fitting.map((label) => ({ label, boost: isRoot(label) ? 1 : 0 })) };
  }
  const value = tryParsePath(parent)?.reduce<unknown>(fieldOf, fields);
  if (!isRecord(value) && !Array.isArray(value)) return null;
  const option = ([key, item]: [string, unknown]): Completion => ({
    label: key,
    detail: item === undefined ? "" : summarize(item, 28),
    // A name such as `x-death` needs brackets in place of the dot.
    apply(view, _completion, start, end) {
      const insert = formatPath(["", toStep(key)]);
      const changes = { from: start - 1, to: end, insert };
      view.dispatch({ changes, selection: { anchor: start - 1 + insert.length }, userEvent: "input.complete" });
    },
  });
  return { from, validFor: NAME, options: Object.entries(value).slice(0, MAX_OPTIONS).map(option) };
}
