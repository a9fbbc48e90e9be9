/** Warns of keys where no variable can stand for them: in scripts, templates, notes and tests. */

import { type Path, type Problem, pathOfProblem, problemAt } from "../../base/problem.ts";
import { type Flow, type FlowNode, type Settings, type Subflow, settingsOf } from "../model.ts";
import { isInstance } from "../reuse/instance.ts";
import { pathOfSheet, sheetsOf } from "../reuse/place.ts";
import { stringsIn } from "../spec/schema-walk.ts";
import type { Catalog } from "../spec/spec.ts";
import { likelyKeyIn } from "../variables/likely-key.ts";
import { passedSecrets } from "../variables/passed-secrets.ts";
import { keyAsUsername, secretTexts } from "../variables/secret-spans.ts";

const FIXES = {
  note: "Take it out of the note.",
  test: "Replace it with *** or a made-up word, and update the test.",
  connection: "Write ${NAME} in its place, and set that variable.",
  node: "Move it to a connection's login, headers or signing secret, as ${NAME}.",
};

interface Key {
  path: Path;
  what: string;
  isProse: boolean;
}

/** The editor checks on each keystroke, and most nodes and tests are the same objects as before. */
const known = new WeakMap<object, Key[]>();

function keysIn(part: object, isNote: (path: Path) => boolean): Key[] {
  const keys =
    known.get(part) ??
    stringsIn(part).flatMap(({ text, path }) => {
      // In `set`, the name is a path such as `headers["x-api-key"]`.
      const name = `${path.findLast((step) => typeof step === "string")}`;
      const isProse = isNote(path);
      const place = isProse ? "prose" : path.at(-2) === "query" ? "query" : "content";
      const isLogin = path.join() === "username" && keyAsUsername(part as Settings) !== undefined;
      const what = isLogin ? "a key" : name !== "base64" && likelyKeyIn(text, name, place);
      return what ? [{ path, what, isProse }] : [];
    });
  known.set(part, keys);
  return keys;
}

function warnings(at: Path, keys: readonly Key[], place: keyof typeof FIXES): Problem[] {
  return keys.map(({ path, what, isProse }) =>
    problemAt([...at, ...path], {
      severity: "warning",
      message: `This holds what looks like ${what}, which anyone who gets the flow or its bundle can read.`,
      fix: `${FIXES[isProse ? "note" : place]} If the file has been shared, replace the key.`,
    }),
  );
}

const isOwnNote = ([first]: Path): boolean => first === "note";

function inNode(at: Path, node: FlowNode, catalog: Catalog): Problem[] {
  const keys = keysIn(node, isOwnNote);
  const spec = catalog.get(node.type);
  if (keys.length === 0 || spec?.kind !== "connection")
    return warnings(at, keys, isInstance(node) ? "connection" : "node");
  // A secret setting has a warning of its own, and is left out of every save.
  const settings = new Set(secretTexts(spec.settings, settingsOf(node)).map(({ path }) => path.join("\n")));
  return warnings(
    at,
    keys.filter(({ path }) => !settings.has(path.join("\n"))),
    "connection",
  );
}

function inNotes(at: Path, notes: object): Problem[] {
  return warnings(
    at,
    keysIn(notes, () => true),
    "note",
  );
}

function inSheet(at: Path, { note, notes, nodes, params = {}, tests = {} }: Subflow, catalog: Catalog): Problem[] {
  const inParams = Object.entries(params).flatMap(([name, { default: value, description }]) => [
    ...inNotes([...at, "params", name], { description }),
    // A default is judged by its parameter's name.
    ...keysIn({ [name]: value }, () => false).flatMap((key) =>
      warnings([...at, "params", name, "default"], [{ ...key, path: key.path.slice(1) }], "connection"),
    ),
  ]);
  return [
    ...inNotes(at, { note, notes }),
    ...inParams,
    ...Object.entries(nodes).flatMap(([name, node]) => inNode([...at, "nodes", name], node, catalog)),
    ...warnings(
      [...at, "tests"],
      keysIn(tests, ([, key]) => key === "note"),
      "test",
    ),
  ];
}

/** What is disabled is checked too, since it is in the file. */
export function checkKeys(flow: Flow, catalog: Catalog): Problem[] {
  const problems = [
    ...inNotes([], { note: flow.note }),
    ...warnings(
      ["shared", "initial"],
      keysIn(flow.shared?.initial ?? {}, () => false),
      "node",
    ),
    ...Object.entries(flow.connections ?? {}).flatMap(([name, node]) => inNode(["connections", name], node, catalog)),
    ...sheetsOf(flow).flatMap(([sheet, drawing]) => inSheet(pathOfSheet(sheet), drawing, catalog)),
  ];
  // So has a value that a parameter takes to a secret setting.
  const passed = new Set(problems.length > 0 ? passedSecrets(flow, catalog).map(({ path }) => path.join("\n")) : []);
  return problems.filter((problem) => !passed.has(pathOfProblem(problem).join("\n")));
}
