/** Which of a node's settings its form shows, and in what order, for what the node does in its agent. */
import { useState } from "react";
import type { Problem } from "../../engine/base/problem.ts";
import { type Agent, type FlowNode, own, parsePortRef } from "../../engine/flow/model.ts";
import { withShared } from "../../engine/flow/reuse/shared-connection.ts";
import type { FormHints } from "../../engine/flow/spec/fields.ts";
import { connectionNamesOf, connectionSettingOf, writtenOf } from "../../engine/flow/spec/settings.ts";
import type { ConnectionSpec, Schema } from "../../engine/flow/spec/spec.ts";
import { fieldsOf } from "../forms/model/shape.ts";
import { useEditor } from "../store/editor.ts";
import { useView } from "../store/view.ts";

interface Subject {
  name: string;
  node: FlowNode;
  schema: Schema | undefined;
  problems: readonly Problem[];
}

/** A connection that is only a store reads nothing, and one that no node names sends nothing. */
export function lackedRole(name: string, agent: Agent): FormHints["role"] {
  const nodes = Object.values(agent.nodes);
  const users = nodes.filter((one) => connectionNamesOf(one).includes(name));
  if (users.length === 0) return "sink";
  const isWired = nodes.some(({ from }) => from?.some((port) => parsePortRef(port).node === name));
  return !isWired && users.every((one) => connectionSettingOf(one) === "store") ? "source" : undefined;
}

/**
 * The settings that are of use to a node that has no part as `lacks`. Decided as the form opens, so that no field
 * goes while it is typed in. One that gets a value or a problem, or is asked for, is shown from then on.
 */
export function useNamesInRole({ name, node, schema, problems }: Subject, lacks: FormHints["role"]): string[] {
  const fields = Object.entries(schema ? fieldsOf(schema) : {});
  const revealed = useView((state) => state.revealed);
  const effective = useEditor(({ flow }) => withShared(node, flow));
  const isSet = (key: string): boolean => own(effective, key) !== undefined;
  const [hidden] = useState(() => {
    const idle = fields.filter(([, { info }]) => (lacks && info.role === lacks) || info.unless?.some(isSet));
    return new Set(idle.map(([key]) => key));
  });
  const asked = [...problems, ...(revealed?.node === name ? [revealed] : [])].map(({ setting }) => setting?.[0]);
  for (const key of hidden) if (isSet(key) || asked.includes(key)) hidden.delete(key);
  return fields.map(([key]) => key).filter((key) => !hidden.has(key));
}

const ANSWER_SETTINGS = ["into", "headersInto"];

/** Where to send, then what. A send that has no body shows none, and one that gets no answer has no place for it. */
export function inSendingOrder(names: readonly string[], sink: FlowNode, spec: ConnectionSpec | undefined): string[] {
  if (!spec?.sink) return [...names];
  const { settings, sendsBody, answers } = spec.sink;
  const fields = fieldsOf(settings);
  const borrowed = Object.keys(fields);
  const lead = fields[borrowed[0] ?? ""]?.info.address ? 1 : borrowed.length;
  const written = writtenOf(settings, sink);
  // A template may decide whether it has one.
  const isOpen = borrowed.some((key) => fields[key]?.shape.kind === "choice" && `${written[key]}`.includes("{{"));
  const hasBody = sink.body !== undefined || isOpen || (sendsBody?.(written, true) ?? true);
  const isIdle = (key: string): boolean =>
    key === "body"
      ? !hasBody
      : ANSWER_SETTINGS.includes(key) && sink[key] === undefined && answers?.(written) === false;
  const early = borrowed.filter((key) => fields[key]?.info.early);
  const order = new Set(["connection", ...borrowed.slice(0, lead), ...early, "body", ...borrowed, ...names]);
  return [...order].filter((key) => names.includes(key) && !isIdle(key));
}
