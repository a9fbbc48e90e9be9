/**
 * The programs that a flow starts, as the review shows them. Text that is written in a command is never hidden, or a
 * flow could conceal it by also giving it as a password. A variable that holds a secret stays a `${NAME}`.
 */
import { stringifyJson } from "../../language/json.ts";
import { type Flow, own, settingsOf } from "../model.ts";
import { expandFlow } from "../reuse/expand.ts";
import { commandLine } from "../spec/command-line.ts";
import { written, writtenOf } from "../spec/settings.ts";
import type { Catalog, ConnectionSpec, ReviewedProgram, Touch } from "../spec/spec.ts";
import { hasVariable, referencesIn } from "../variable-syntax.ts";
import { credentialsInText } from "../variables/credentials.ts";
import { HIDDEN, type Redactor } from "../variables/redactor.ts";
import { isSecretEntry } from "../variables/secret-names.ts";
import { secretSpans } from "../variables/secret-spans.ts";
import { fillVariables, redactorOf, type Values, variablesIn } from "../variables/variables.ts";
import type { Vertex } from "./graph.ts";

/** Whether a run of this flow needs `allowCommands`. */
export function startsPrograms(flow: Flow, catalog: Catalog): boolean {
  return Object.values(expandFlow(flow, catalog).agents).some(
    ({ disabled, nodes }) =>
      !disabled &&
      Object.values(nodes).some((node) => {
        const spec = catalog.get(node.type);
        return !node.disabled && spec?.kind === "connection" && spec.program !== undefined;
      }),
  );
}

function isSecret(name: string, value: string, redactor: Redactor): boolean {
  // The editor gives a stand-in for each secret that it stores.
  const isStandIn = hasVariable(value) || value.includes(HIDDEN);
  return (
    isStandIn ||
    isSecretEntry(name, value, "headers") ||
    redactor.find(value).length + credentialsInText(value).length > 0 ||
    (value.includes("://") && secretSpans(value, "url").length > 0)
  );
}

/** Gives the touches of a connection whose spec has `program`: one for each sink, and its own if it reads or has none. */
export function programTouches(
  flow: Flow,
  catalog: Catalog,
  values: Values,
): (spec: ConnectionSpec, connection: Vertex, sinks: readonly Vertex[], reads: boolean) => Touch[] {
  let redactor: Redactor | undefined;
  return (spec, { node }, sinks, reads) => {
    const { program } = spec;
    if (!program) return [];
    redactor ??= redactorOf(flow, catalog, values);
    const unshown = new Map<string, "unset" | "secret">();
    for (const { name, required } of variablesIn(spec.settings, node)) {
      const value = own(values, name);
      if (value === undefined && required) unshown.set(name, "unset");
      else if (value && isSecret(name, value, redactor)) unshown.set(name, "secret");
    }
    const shown = { ...values, ...Object.fromEntries([...unshown.keys()].map((name) => [name, `\${${name}}`])) };
    const { words, env, folder } = program(writtenOf(spec.settings, node));
    const deciding = [...words, folder, ...env.flatMap(({ value, loadsCode }) => (loadsCode ? value : []))];
    const names = new Set(deciding.flatMap(referencesIn).map(({ name }) => name));
    const settings = written(spec.settings, fillVariables(spec.settings, settingsOf(node), shown).settings);

    const touchOf = (sink?: Vertex): Touch => {
      const body = sink?.node.body;
      const reviewed: ReviewedProgram = {
        ...program(settings, sink && spec.sink && writtenOf(spec.sink.settings, sink.node)),
        ...(sink && {
          sink: { name: sink.name, body: body === undefined || typeof body === "string" ? body : stringifyJson(body) },
        }),
        unshown: [...unshown].flatMap(([name, why]) => (names.has(name) ? { name, why } : [])),
      };
      return { action: "run", target: commandLine(reviewed.words), program: reviewed };
    };
    return [...(reads || sinks.length === 0 ? [touchOf()] : []), ...sinks.map((sink) => touchOf(sink))];
  };
}
