/** Takes the secrets out of a setting as it is typed. */
import { type Flow, type FlowNode, own } from "../../engine/flow/model.ts";
import { paramHolesIn, spliced } from "../../engine/flow/reuse/mentions.ts";
import { stringsIn, valueAt, withValueAt } from "../../engine/flow/spec/schema-walk.ts";
import type { Catalog } from "../../engine/flow/spec/spec.ts";
import { referencesIn, rewrite } from "../../engine/flow/variable-syntax.ts";
import { maskHoles } from "../../engine/flow/variables/passed-secrets.ts";
import { type SecretText, type Span, secretSpans, secretTexts } from "../../engine/flow/variables/secret-spans.ts";
import { liftText, variableName } from "../../engine/flow/variables/secrets.ts";

export interface SettingChange {
  name: string;
  /** As it was before the change. */
  node: FlowNode;
  setting: string;
  value: unknown;
}

function variableNamesIn(value: unknown): string[] {
  return stringsIn(value).flatMap(({ text }) => referencesIn(text).map(({ name }) => name));
}

/** The variable that stood for this secret before. */
function formerVariable(before: unknown, kind: SecretText["kind"], role: string): string | undefined {
  if (typeof before !== "string") return undefined;
  const span = secretSpans(before, kind).find((one) => one.role === role);
  return referencesIn(before).find(({ start, end }) => start === span?.start && end === span.end)?.name;
}

/** A new secret takes the place of the field's old one, unless another field depends on that. */
export function liftSetting(
  { name, node, setting, value }: SettingChange,
  flow: Flow,
  catalog: Catalog,
  stored: readonly string[],
): { value: unknown; secrets: Record<string, string> } {
  const spec = catalog.get(node.type);
  const secrets: Record<string, string> = {};
  let settings: unknown = { [setting]: value };
  for (const { path, text, kind } of spec?.kind === "connection"
    ? secretTexts(spec.settings, { [setting]: value })
    : []) {
    const { masked, unmask } = maskHoles(text);
    const lifted = liftText(masked, kind, (secret, role, given) => {
      const used = variableNamesIn([flow.agents, flow.subflows, flow.connections]);
      const taken = [...variableNamesIn(value), ...Object.keys(secrets)];
      const former = formerVariable(valueAt(node, path), kind, role) ?? "";
      const shared = stored.includes(former) && used.filter((other) => other === former).length > 1;
      const stem = variableName(name, role || (path.at(-1) ?? ""));
      let variable = given ?? (shared || taken.includes(former) ? "" : former);
      for (let count = 1; variable === ""; count++) {
        const wanted = count === 1 ? stem : `${stem}_${count}`;
        if (![used, taken, stored].some((names) => names.includes(wanted))) variable = wanted;
      }
      secrets[variable] = secret;
      return variable;
    });
    if (lifted !== masked) settings = withValueAt(settings, path, unmask(lifted));
  }
  return { value: own(settings as Record<string, unknown>, setting), secrets };
}

/** A subflow's `{{ params.NAME }}` is no more a secret than a variable is. Each becomes one of the same length. */
function holesAsVariables(text: string): string {
  return spliced(
    text,
    paramHolesIn(text).map((hole) => ({ ...hole, by: `\${${"_".repeat(hole.end - hole.start - 3)}}` })),
  );
}

/** What follows such a scheme is a path, although it looks like a user's password. */
const OF_FILE = /^(sqlite|file):/i;

/** In `amqp://user:hunt`, what will be a password once the `@` is typed. A port or a variable there is none. */
export function unfinishedPassword(url: string): Span | undefined {
  const blanked = rewrite(
    holesAsVariables(url),
    ({ start, end }) => " ".repeat(end - start),
    (run) => run,
  );
  const [, before, after = ""] = /^((?:[a-z][\w+.-]*:\/\/)?[^:/[]*:)([^@]+)$/i.exec(blanked) ?? [];
  if (before === undefined || OF_FILE.test(url) || before.includes("@") || /^(\d{0,5} *| +)([/?#,].*)?$/.test(after))
    return undefined;
  return { start: before.length, end: url.length, role: "password" };
}

/** The characters to mask: the secret ones, less the names of variables. */
export function maskedRanges(written: string, kind: SecretText["kind"]): [from: number, to: number][] {
  const text = holesAsVariables(written);
  const unfinished = kind === "url" ? unfinishedPassword(text) : undefined;
  const spans = unfinished ? [unfinished] : secretSpans(text, kind);
  const references = referencesIn(text);
  const defaults = references.flatMap(({ fallback = "", end }) => {
    const offset = end - 1 - fallback.length;
    return secretSpans(fallback, "url").map((span): [number, number] => [offset + span.start, offset + span.end]);
  });
  const ranges = spans.flatMap(({ start, end }) => {
    const names = references.filter((one) => one.start >= start && one.end <= end);
    const cuts = names.flatMap((one) => [one.start, one.end - 1 - (one.fallback?.length ?? 0), one.end - 1, one.end]);
    const edges = [start, ...cuts, end];
    return edges.flatMap((from, index): [number, number][] => (index % 2 ? [] : [[from, edges[index + 1] ?? from]]));
  });
  return [...ranges, ...defaults].filter(([from, to]) => from < to);
}
