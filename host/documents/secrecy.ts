/** Which values of variables are secret, and which parts of them. */
import type { Flow } from "../../engine/flow/model.ts";
import { stringsIn } from "../../engine/flow/spec/schema-walk.ts";
import { referencesIn } from "../../engine/flow/variable-syntax.ts";
import { credentialsInText } from "../../engine/flow/variables/credentials.ts";
import { HIDDEN, replaceSpans } from "../../engine/flow/variables/redactor.ts";
import { isCredential, isSecretEntry, looksRandom } from "../../engine/flow/variables/secret-names.ts";
import { secretPartsOfUrl, secretSpans } from "../../engine/flow/variables/secret-spans.ts";
import { redactorOf, type Values } from "../../engine/flow/variables/variables.ts";
import { catalog } from "../../nodes/catalog.ts";

const ORIGIN = /^[a-z][\w+.-]*:\/\/[^/?#]*/i;

/** Also those of disabled nodes, and of connections and subflows that nothing uses yet. */
export function namesIn(flow: Flow): Set<string> {
  return new Set(stringsIn(flow).flatMap(({ text }) => referencesIn(text).map(({ name }) => name)));
}

function hasSecretName(name: string, value: string): boolean {
  return isSecretEntry(name, value, "headers") || isCredential(name, value, "headers");
}

/** The variables whose value is a secret whatever it is. */
export function alwaysSecret(flow: Flow): Set<string> {
  // Each gets a harmless value of its own. If the flow would hide that, it is for the place.
  const probes = [...namesIn(flow)].map((name, at) => [name, `zq${at}qz`] as const);
  const redactor = redactorOf(flow, catalog, Object.fromEntries(probes));
  const found = probes.filter(([name, probe]) => hasSecretName(name, probe) || redactor.find(probe).length > 0);
  return new Set(found.map(([name]) => name));
}

function keysInUrl(value: string): string[] {
  return ORIGIN.test(value)
    ? value
        .replace(ORIGIN, "")
        .split(/[/?#&=]/)
        .filter(looksRandom)
    : [];
}

function showsItself(name: string, value: string): boolean {
  return (
    hasSecretName(name, value) ||
    (looksRandom(value) && !/id$/i.test(name)) ||
    keysInUrl(value).length > 0 ||
    secretSpans(value, "url").length > 0 ||
    credentialsInText(value).length > 0
  );
}

/** Those of `values` that are secret by their name, their content, or their place in the flow. */
export function secretsAmong(values: Readonly<Record<string, string>>, flow: Flow, others: Values = {}): Set<string> {
  const always = alwaysSecret(flow);
  const redactor = redactorOf(flow, catalog, { ...others, ...values });
  const found = Object.entries(values).filter(
    ([name, value]) => always.has(name) || showsItself(name, value) || redactor.find(value).length > 0,
  );
  return new Set(found.map(([name]) => name));
}

/** A broker's address may lack its scheme, and so may look like any password with a colon and an @ in it. */
function isAddress(name: string, value: string): boolean {
  return ORIGIN.test(value) || (/url|uri|host|server|broker/i.test(name) && secretSpans(value, "url").length > 0);
}

/** What to hide of a secret value. The host of an address stays in sight, since a user must know where data goes. */
export function secretPartsOf(name: string, value: string): string[] {
  const spans = secretSpans(value, "url").map(({ start, end }) => value.slice(start, end));
  if (!isAddress(name, value)) return [value, ...spans];
  return spans.length > 0 ? [...spans, ...keysInUrl(value)] : secretPartsOfUrl(value);
}

/** What stands for a secret value in the review, where a flow could put it in any place. */
export function standInFor(name: string, value: string): string {
  if (!isAddress(name, value)) return `\${${name}}`;
  const spans = secretSpans(value, "url");
  if (spans.length > 0) return replaceSpans(value, spans);
  const [origin = ""] = ORIGIN.exec(value) ?? [];
  return secretPartsOfUrl(value).length > 0 ? `${origin}/${HIDDEN}` : value;
}
