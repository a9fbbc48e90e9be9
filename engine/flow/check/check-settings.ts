/** The checks of one node's settings that need nothing else of the flow. */

import type { Finding } from "../../base/problem.ts";
import { findingsAt } from "../../base/problem.ts";
import {
  checkAssignments,
  checkCondition,
  checkPath,
  checkScript,
  checkTemplate,
  hasTemplate,
} from "../../language/check.ts";
import { type FlowNode, own, type Settings, settingsOf } from "../model.ts";
import type { Widget } from "../spec/fields.ts";
import { holdsVariable, schemaFindings } from "../spec/schema-findings.ts";
import { findFields, stringsIn } from "../spec/schema-walk.ts";
import type { NodeSpec, Schema } from "../spec/spec.ts";
import { referencesIn, rewrite } from "../variable-syntax.ts";
import { secretTexts } from "../variables/secret-spans.ts";
import { checkLiteralSecrets } from "../variables/secrets.ts";

const LANGUAGE_CHECKS: Partial<Record<Widget, (value: unknown) => Finding[]>> = {
  condition: checkCondition,
  template: checkTemplate,
  assignments: (value) => checkAssignments(value as Settings),
  path: (value) => stringsIn(value).flatMap(({ text, path }) => findingsAt(path, checkPath(text))),
  code: (value) => checkScript(value as string),
};

function checkLanguage(schema: Schema, settings: Settings): Finding[] {
  return findFields(schema, settings, ({ widget }) => widget && LANGUAGE_CHECKS[widget]).flatMap(
    ({ path, value, info }) => findingsAt(path, LANGUAGE_CHECKS[info.widget as Widget]?.(value) ?? []),
  );
}

function checkConnection(schema: Schema, settings: Settings): Finding[] {
  const secrets = new Set(secretTexts(schema, settings).flatMap(({ text, kind }) => (kind === "url" ? [] : [text])));
  const bound = findFields(schema, settings, ({ binds }) => binds).map(({ path }) => path.join());
  const misplaced = stringsIn(settings).flatMap(({ text, path: setting }): Finding[] => {
    if (secrets.has(text) && !text.startsWith("${")) return [];
    if (
      /(?<!\$)\$\{/.test(
        rewrite(
          text,
          () => " ",
          (run) => run,
        ),
      )
    ) {
      return [
        {
          setting,
          message: "This variable reference is incomplete.",
          fix: "Write ${NAME} or ${NAME:-default}, or $${ for a plain ${.",
        },
      ];
    }
    if (!hasTemplate(text) || bound.includes(setting.join())) return [];
    return [
      {
        severity: "warning",
        setting,
        message: "A connection's settings do not support {{ }}, so this is plain text.",
        fix: "Put the template in a sink.",
      },
    ];
  });
  return [...schemaFindings(schema, settings, holdsVariable), ...misplaced, ...checkLiteralSecrets(schema, settings)];
}

function checkStep(spec: NodeSpec, schema: Schema, settings: Settings): Finding[] {
  // What a sink has from its connection's spec may hold templates anywhere. Other settings say so with a widget.
  const isBorrowed = (key: unknown): boolean => !own(spec.settings.shape, `${key}`) && !!own(schema.shape, `${key}`);
  const strict = schemaFindings(schema, settings).filter(({ setting }) => !isBorrowed(setting?.[0]));
  const lenient = spec.settings === schema ? [] : schemaFindings(schema, settings, hasTemplate);
  const findings = [...strict, ...lenient.filter(({ setting }) => isBorrowed(setting?.[0]))];

  const broken = new Set(findings.map(({ setting }) => setting?.[0]));
  const sound = Object.fromEntries(Object.entries(settings).filter(([key]) => !broken.has(key)));
  const templates = Object.keys(sound)
    .filter(isBorrowed)
    .flatMap((key) => findingsAt([key], checkTemplate(sound[key])));
  const variables = stringsIn(sound)
    .filter(({ text, path }) => path[0] !== "code" && !text.includes("`") && referencesIn(text).length > 0)
    .map(
      ({ path }): Finding => ({
        severity: "warning",
        setting: path,
        message: "${NAME} works only in a connection's settings, so this is plain text.",
        fix: "Use {{ }} for a value from the message.",
      }),
    );
  return [...findings, ...checkLanguage(spec.settings, sound), ...templates, ...variables];
}

const remembered = new WeakMap<FlowNode, { schema: Schema; findings: readonly Finding[] }>();

/** Cached for as long as the node is unchanged, so that the editor can check a large flow on each keystroke. */
export function checkSettings(node: FlowNode, spec: NodeSpec, schema: Schema): readonly Finding[] {
  const known = remembered.get(node);
  if (known?.schema === schema) return known.findings;
  const settings = settingsOf(node);
  const findings = spec.kind === "connection" ? checkConnection(schema, settings) : checkStep(spec, schema, settings);
  remembered.set(node, { schema, findings });
  return findings;
}
