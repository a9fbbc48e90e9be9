/** Secrets that are written into a flow: finding them, and moving them out. */

import type { Finding, Path } from "../../base/problem.ts";
import { type Agent, type Flow, type Settings, settingsOf } from "../model.ts";
import { pathOfSheet, sheetsOf } from "../reuse/place.ts";
import { stringsIn, withValueAt } from "../spec/schema-walk.ts";
import type { Catalog, Schema } from "../spec/spec.ts";
import { hasVariable, type Reference, referencesIn, rewrite, unescapePlain } from "../variable-syntax.ts";
import { maskHoles, passedSecrets, type WrittenSecret } from "./passed-secrets.ts";
import { type SecretText, secretSpans, secretTexts } from "./secret-spans.ts";

/** Keeps a secret and returns the name of its variable. `name` is given where the flow already has one for it. */
export type KeepSecret = (value: string, role: string, name?: string) => string;

/** The text of a setting with a variable in place of each secret, also of one that is a variable's default. */
export function liftText(text: string, kind: SecretText["kind"], keep: KeepSecret): string {
  const spans = secretSpans(text, kind);
  const reference = ({ name, fallback, start, end }: Reference): string => {
    const inside = spans.some((span) => span.start <= start && end <= span.end);
    const secret = fallback && (inside || secretSpans(fallback, "url").length > 0);
    return secret ? `\${${keep(fallback, "", name)}}` : text.slice(start, end);
  };
  // A secret URL with a variable in it has had its secret taken out. What is left is checked as any URL is.
  const written = /^https?:\/\//i.test(text) && hasVariable(text) ? secretSpans(text, "url") : spans;
  const plain = (run: string, offset: number): string =>
    written.reduceRight((result, span) => {
      const [start, end] = [Math.max(span.start - offset, 0), Math.min(span.end - offset, run.length)];
      if (start >= end) return result;
      return `${result.slice(0, start)}\${${keep(unescapePlain(run.slice(start, end)), span.role)}}${result.slice(end)}`;
    }, run);
  return rewrite(text, reference, plain);
}

export const LITERAL_SECRET: Finding = {
  severity: "warning",
  message: "A secret is written in the flow, where anyone who gets the file can read it.",
  fix: "Write ${NAME} in its place, and set that variable.",
};

/** `liftText` that leaves a subflow's `{{ params.NAME }}` where they are. */
function liftAroundHoles(text: string, kind: SecretText["kind"], keep: KeepSecret): string {
  const { masked, unmask } = maskHoles(text);
  return unmask(liftText(masked, kind, keep));
}

export function holdsLiteral({ text, kind }: SecretText, isInSubflow = false): boolean {
  return (isInSubflow ? liftAroundHoles : liftText)(text, kind, () => "X") !== text;
}

export function checkLiteralSecrets(schema: Schema, settings: Settings): Finding[] {
  return secretTexts(schema, settings)
    .filter((secret) => holdsLiteral(secret))
    .map(({ path }) => ({ ...LITERAL_SECRET, setting: path }));
}

/** The secret settings of every connection as it is written, with paths from the top of the file. */
export function writtenSecrets(flow: Flow, catalog: Catalog): WrittenSecret[] {
  const inNodes = (at: Path, nodes: Agent["nodes"]): WrittenSecret[] =>
    Object.entries(nodes).flatMap(([owner, node]) => {
      const spec = catalog.get(node.type);
      const found = spec?.kind === "connection" ? secretTexts(spec.settings, settingsOf(node)) : [];
      return found.map((secret) => ({
        ...secret,
        owner,
        key: secret.path.at(-1) ?? "",
        path: [...at, owner, ...secret.path],
      }));
    });
  return [
    ...inNodes(["connections"], flow.connections ?? {}),
    ...sheetsOf(flow).flatMap(([sheet, { nodes }]) => inNodes([...pathOfSheet(sheet), "nodes"], nodes)),
  ];
}

/** `chat`, `accessToken` gives `CHAT_ACCESS_TOKEN`. */
export function variableName(...words: readonly (string | number)[]): string {
  const name = words
    .join("_")
    .replace(/([a-z])([A-Z])/g, "$1_$2")
    .toUpperCase()
    .replace(/[^A-Z0-9]+/g, "_");
  return name.replace(/^_|_$/g, "").replace(/^(?=\d)/, "_");
}

/** A flow that is safe to share, and the values that were taken out of it. New names avoid the `taken` ones. */
export function liftSecrets(
  flow: Flow,
  catalog: Catalog,
  taken: Iterable<string> = [],
): { flow: Flow; secrets: Record<string, string> } {
  const secrets = new Map<string, string>();
  const counts = new Map<string, number>();
  let used: Set<string> | undefined;
  const unusedName = (base: string): string => {
    used ??= new Set([...taken, ...stringsIn(flow).flatMap(({ text }) => referencesIn(text).map(({ name }) => name))]);
    let name = base;
    while (used.has(name)) {
      counts.set(base, (counts.get(base) ?? 1) + 1);
      name = `${base}_${counts.get(base)}`;
    }
    used.add(name);
    return name;
  };
  let result = flow;
  for (const { path, text, kind, owner, key } of [...writtenSecrets(flow, catalog), ...passedSecrets(flow, catalog)]) {
    const lifted = (path[0] === "subflows" ? liftAroundHoles : liftText)(text, kind, (value, role, given) => {
      // Two different defaults cannot both become the value of one variable.
      const isFree = given !== undefined && (secrets.get(given) ?? value) === value;
      const variable = isFree ? given : unusedName(variableName(owner, role || key));
      secrets.set(variable, value);
      return variable;
    });
    if (lifted !== text) result = withValueAt(result, path, lifted) as Flow;
  }
  return { flow: result, secrets: Object.fromEntries(secrets) };
}
