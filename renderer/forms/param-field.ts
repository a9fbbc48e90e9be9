/** A parameter has no schema. Its field follows from its default, and from where the subflow puts its value. */
import type { Path, Problem } from "../../engine/base/problem.ts";
import { FLOW_VERSION, type Flow, own } from "../../engine/flow/model.ts";
import { givenBy } from "../../engine/flow/reuse/instance.ts";
import { stringsIn } from "../../engine/flow/spec/schema-walk.ts";
import { schemaOf } from "../../engine/flow/spec/settings.ts";
import { referencesIn } from "../../engine/flow/variable-syntax.ts";
import { passedSecrets } from "../../engine/flow/variables/passed-secrets.ts";
import { liftSecrets } from "../../engine/flow/variables/secrets.ts";
import { isRecord, stringifyJson } from "../../engine/language/json.ts";
import { catalog } from "../../nodes/catalog.ts";
import { only } from "../edits/records.ts";
import { useEditor } from "../store/editor.ts";
import { newInstance } from "../store/instances.ts";
import { sheetOf, sheetOfSubflow } from "../store/sheets.ts";
import { useSecrets } from "../variables/secrets.ts";
import { saveSecrets } from "./controls/change-setting.ts";
import { paramOf } from "./controls/param-control.tsx";
import type { ControlProps, Form } from "./model/control-props.ts";
import { ANY_VALUE, type Field, fieldsOf, type Shape } from "./model/shape.ts";

/** A flow with one instance, which gives this one value. */
function giving({ subflows }: Flow, subflow: string, owner: string, param: string, value: unknown): Flow {
  const nodes = { [owner]: { ...newInstance(subflow), params: { [param]: value } } };
  return { version: FLOW_VERSION, subflows, agents: { main: { nodes } } };
}

/** The drop-down or the switch whose whole value a parameter is, if there is one. */
function choiceFor(flow: Flow, subflow: string, param: string): Shape | undefined {
  const inside = (fields: Record<string, Field>, settings: unknown): Shape[] =>
    Object.entries(isRecord(settings) ? settings : {}).flatMap(([key, value]) => {
      const field = own(fields, key);
      if (field?.shape.kind === "object") return inside(field.shape.fields, value);
      return field && paramOf(field, value) === param ? [field.shape] : [];
    });
  const sheet = sheetOf(flow, sheetOfSubflow(subflow)) ?? { nodes: {} };
  return Object.values(sheet.nodes).flatMap((node) => {
    const schema = schemaOf(node, sheet, catalog);
    return schema ? inside(fieldsOf(schema), node) : [];
  })[0];
}

export function paramControl(
  flow: Flow,
  subflow: string,
  param: string,
  info: Field["info"],
): Pick<ControlProps, "field" | "path" | "syntax" | "secret"> {
  const secret = passedSecrets(giving(flow, subflow, "any", param, "any"), catalog).find(
    ({ path }) => path[0] === "agents",
  );
  const path = ["params", param];
  const shape = choiceFor(flow, subflow, param) ?? ANY_VALUE.shape;
  if (!secret) return { field: { ...ANY_VALUE, shape, info, unset: info.placeholder }, path, syntax: "plain" };
  return { field: { ...ANY_VALUE, shape: { kind: "text" }, info }, path, syntax: "variables", secret: secret.kind };
}

/** The field of an instance, or of a test. It takes the type of the default, so that `35` is not saved as text. */
export function valueControl(flow: Flow, subflow: string, param: string): ReturnType<typeof paramControl> {
  const { default: fallback, description } = own(own(flow.subflows, subflow)?.params, param) ?? {};
  const shown = typeof fallback === "string" ? fallback : stringifyJson(fallback);
  const help = [
    description?.trim().replace(/(?<=[^.!?])$/, "."),
    fallback !== undefined && `Default: ${fallback === "" ? "empty" : shown}.`,
  ]
    .filter(Boolean)
    .join(" ");
  const control = paramControl(flow, subflow, param, {
    description: help,
    placeholder: fallback === undefined ? undefined : shown,
  });
  const field = { ...control.field, required: fallback === undefined };
  if (control.secret) return { ...control, field };
  if (field.shape.kind !== "value") return { ...control, field: { ...field, fallback } };
  if (typeof fallback === "boolean") return { ...control, field: { ...field, fallback, shape: { kind: "switch" } } };
  if (typeof fallback === "string") return { ...control, field: { ...field, shape: { kind: "text" } } };
  return { ...control, field: { ...field, fallback } };
}

/** Stores the secrets in a parameter's value, and gives it with variables in their place. */
export function withoutSecret(subflow: string, param: string, owner: string, typed: unknown, before: unknown): unknown {
  const { flow } = useEditor.getState();
  const alone = giving(flow, subflow, owner, param, typed);
  if (!passedSecrets(alone, catalog).some(({ path }) => path[0] === "agents")) return typed;
  const namesIn = (value: unknown): string[] =>
    stringsIn(value).flatMap(({ text }) => referencesIn(text).map(({ name }) => name));
  const used = namesIn(flow);
  // A new secret takes the place of the old one, unless something else depends on that.
  const free = namesIn(before).filter((name) => used.indexOf(name) === used.lastIndexOf(name));
  const lifted = liftSecrets(
    alone,
    catalog,
    [...used, ...useSecrets.getState().names].filter((name) => !free.includes(name)),
  );
  const value = own(givenBy(lifted.flow.agents.main?.nodes[owner] ?? newInstance(subflow)), param);
  saveSecrets(only(lifted.secrets, namesIn(value)));
  return value;
}

/** A problem anywhere in a parameter's value goes under that parameter. */
export function formOfParams(node: string, problems: readonly Problem[]): Form {
  const problemsAt = (path: Path): Problem[] =>
    problems.filter(({ setting = [] }) => `${setting.slice(0, setting[0] === "params" ? 2 : 1)}` === `${path}`);
  return { node, problems, problemsAt };
}
