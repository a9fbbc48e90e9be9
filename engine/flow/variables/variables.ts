/** The variables in connections' settings. */

import type { Finding } from "../../base/problem.ts";
import { type Flow, type FlowNode, own, type Settings, settingsOf } from "../model.ts";
import { latentAgents } from "../reuse/as-agent.ts";
import { expandFlow } from "../reuse/expand.ts";
import { mapStrings, stringsIn } from "../spec/schema-walk.ts";
import type { Catalog, Schema } from "../spec/spec.ts";
import { type Reference, referencesIn, rewrite, unescapePlain } from "../variable-syntax.ts";
import { Redactor } from "./redactor.ts";
import { secretSpans, secretTexts } from "./secret-spans.ts";
import { secretVariableTest } from "./secret-variables.ts";

export type Values = Readonly<Record<string, string | undefined>>;

export interface Variable {
  name: string;
  /** Some use of it has no default. */
  required: boolean;
  /** It is a secret, or a URL that may hold one. */
  secret: boolean;
  uses: { agent: string; node: string }[];
}

export interface Filled {
  settings: Settings;
  unset: Finding[];
  /** The values of the variables that are secrets. */
  secrets: string[];
}

/** The variables of one connection, once for each mention. */
export function variablesIn(schema: Schema, node: FlowNode): Omit<Variable, "uses">[] {
  const settings = settingsOf(node);
  const secrets = secretTexts(schema, settings);
  const isSecret = secretVariableTest(schema, settings);
  return stringsIn(settings).flatMap(({ text, path }) => {
    const mayHoldOne = secrets.some((secret) => secret.path.join("\n") === path.join("\n"));
    return referencesIn(text).map((reference) => ({
      name: reference.name,
      required: reference.fallback === undefined,
      secret: (mayHoldOne && reference.start === 0) || isSecret(path, reference),
    }));
  });
}

/** The variables that a run would need, sorted by name. */
export function variablesOf(flow: Flow, catalog: Catalog): Variable[] {
  const found = new Map<string, Variable>();
  for (const [agent, { nodes, disabled }] of Object.entries(expandFlow(flow, catalog).agents)) {
    for (const [name, node] of Object.entries(nodes)) {
      const spec = catalog.get(node.type);
      if (disabled || node.disabled || spec?.kind !== "connection") continue;
      for (const mention of variablesIn(spec.settings, node)) {
        const variable = found.get(mention.name) ?? { ...mention, uses: [] };
        variable.required ||= mention.required;
        variable.secret ||= mention.secret;
        const last = variable.uses.at(-1);
        if (last?.agent !== agent || last.node !== name) variable.uses.push({ agent, node: name });
        found.set(variable.name, variable);
      }
    }
  }
  return [...found.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Escapes what would end the password of a URL. What is already percent-encoded stays. */
function asUrlPassword(value: string): string {
  return value.replace(/%(?![\da-f]{2})|[^%]+/gi, encodeURIComponent);
}

/**
 * Fills in a connection's variables. As in a shell, a default also stands in for an empty value. A setting that
 * is nothing but an empty variable is left out. An empty secret counts as unset, or a blank line in an env
 * file would turn a login or a webhook's check off. Unset variables stay as they are written, each with a finding.
 */
export function fillVariables(schema: Schema, settings: Settings, values: Values): Filled {
  const isSecret = secretVariableTest(schema, settings);
  const secrets: string[] = [];
  const kinds = new Map(secretTexts(schema, settings).map(({ path, kind }) => [path.join("\n"), kind]));
  const unset: Finding[] = [];
  const filled = mapStrings(settings, (text, setting) => {
    const secret = kinds.get(setting.join("\n"));
    const spans = secret === "url" ? secretSpans(text, "url") : [];
    const fill = (reference: Reference): string => {
      const { name, fallback, start, end } = reference;
      const given = own(values, name);
      const value = given || (fallback ?? (secret ? undefined : given));
      const inPassword = spans.some((span) => span.role === "password" && span.start === start);
      if (value && isSecret(setting, reference, value)) secrets.push(value);
      if (value !== undefined) return inPassword ? asUrlPassword(value) : value;
      unset.push({
        setting,
        message: `The variable ${name} is ${given === "" ? "empty" : "not set"}.`,
        fix: "Set it in the environment, in an --env-file, or in the editor under Edit variables.",
      });
      return text.slice(start, end);
    };
    return rewrite(text, fill, unescapePlain) || (text === "" ? "" : undefined);
  });
  return { settings: filled as Settings, unset, secrets };
}

/** Knows the secrets of every connection of a flow, also one that is disabled or unused, given the values of its variables. */
export function redactorOf(flow: Flow, catalog: Catalog, values: Values): Redactor {
  const redactor = new Redactor();
  const agents = [...Object.values(expandFlow(flow, catalog).agents), ...latentAgents(flow, catalog).values()];
  for (const node of agents.flatMap(({ nodes }) => Object.values(nodes))) {
    const spec = catalog.get(node.type);
    if (spec?.kind !== "connection") continue;
    const { settings, secrets } = fillVariables(spec.settings, settingsOf(node), values);
    redactor.addSettings(spec.settings, settings, secrets);
  }
  return redactor;
}
