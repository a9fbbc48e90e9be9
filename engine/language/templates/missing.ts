/** Fails a message that lacks a value which must be there, and says which one, and what is there in its place. */
import { suggest } from "../../base/suggest.ts";
import { isRecord } from "../json.ts";
import type { Message } from "../message.ts";
import { fieldOf, formatPath, type MessagePath, READ_ROOT, type Reader } from "../path.ts";
import { pathOf } from "../syntax.ts";
import { kindOf } from "../values.ts";
import { walk } from "../walk.ts";
import type { Hole } from "./hole.ts";

const GUARD = "Add a guard to filter out such messages, or give a default with ??.";

/** What to do about a path that this message does not have. */
function missingFix(path: MessagePath, message: Message): string {
  const [root, ...steps] = path;
  if (root === "shared") return 'Give it a value in "initial" of the flow\'s "shared", or a default with ??.';
  let holder = READ_ROOT[root](message);
  let depth = 0;
  for (; depth < steps.length && fieldOf(holder, steps[depth] ?? "") !== undefined; depth++)
    holder = fieldOf(holder, steps[depth] ?? "");
  if (depth === steps.length) return GUARD;
  const known = path.slice(0, depth + 1);
  if (!isRecord(holder)) {
    const isUndecoded = depth === 0 && root === "data" && message.format === "raw" && !message.changed && holder !== "";
    const fix = isUndecoded ? 'Set the "format" of its connection to "auto" or "json".' : GUARD;
    const what = Array.isArray(holder) ? `a list of ${holder.length}` : holder === "" ? "empty" : kindOf(holder);
    return `${formatPath(known)} is ${what}. ${fix}`;
  }
  const names = Object.keys(holder);
  const meant = /^Did you mean (".*")\?$/.exec(suggest(`${steps[depth]}`, names))?.[1];
  if (meant) return `Did you mean ${formatPath([...known, JSON.parse(meant), ...steps.slice(depth + 1)])}?`;
  const listed = names.slice(0, 12).map((name) => name.slice(0, 40));
  const has =
    names.length === 0 ? "no fields" : `${listed.join(", ")}${names.length > listed.length ? " and more" : ""}`;
  return `${formatPath(known)} has ${has}. ${GUARD}`;
}

/** The paths that an expression reads, longest first, without the names of methods. */
function pathsIn({ node }: Hole): MessagePath[] {
  return [...walk(node)].flatMap(({ node: inner, role, parent }) => {
    const isPartOfOne = role === "object" && parent !== undefined && parent.role !== "callee" && pathOf(parent.node);
    const path = inner.type === "MemberExpression" && role !== "callee" && !isPartOfOne && pathOf(inner);
    return path ? [path] : [];
  });
}

/** `needs` says what the value is for, as in "the sink's url". `null` counts as missing unless `takesNull`. */
export function required(hole: Hole, needs: string, takesNull: boolean): Hole {
  let paths: { path: MessagePath; read: Reader }[] | undefined;
  const hasDefault = /\?[?.]|\|\||\? /.test(hole.code);
  /** A list that is joined has nothing in the place of a missing item. */
  const hidesGaps = !hasDefault && /\]\s*\.join\(/.test(hole.code);
  return {
    ...hole,
    read(message) {
      const value = hole.read(message);
      const isAbsent = value === undefined || (value === null && !takesNull);
      // JavaScript turns a missing value into these when it joins or calculates.
      const isSpoilt =
        hidesGaps || Number.isNaN(value) || (!hasDefault && typeof value === "string" && /undefined|NaN/i.test(value));
      if (!isAbsent && !isSpoilt) return value;
      paths ??= pathsIn(hole).map((path) => ({ path, read: hole.readerOf(path) }));
      const path = paths.find(({ read }) => read(message) === undefined)?.path;
      if (path) throw new Error(`${formatPath(path)} is missing, and ${needs} needs it. ${missingFix(path, message)}`);
      if (typeof value === "string") return value;
      const what = Number.isNaN(value) ? "not a number" : kindOf(value);
      throw new Error(`${hole.code.slice(0, 60)} is ${what}, and ${needs} needs a value. ${GUARD}`);
    },
  };
}
