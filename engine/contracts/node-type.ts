/** What a node type's `node.ts` exports as `node`: its spec, and the code that runs it. */

import type * as z from "zod";
import type { Settings } from "../flow/model.ts";
import type { ConnectionSpec, Schema, StepSpec } from "../flow/spec/spec.ts";
import type { Format } from "../language/formats.ts";
import type { Message } from "../language/message.ts";
import type { BodyTemplate, Condition, Landing } from "../language/types.ts";
import type { Cases } from "./cases.ts";
import type { Connector, ConnectorContext } from "./connector.ts";
import type { Filter, HoldingFilter, StepContext } from "./filter.ts";

/** What a sink sends. */
export interface Content {
  format: Format;
  /** Undefined sends the message's data. */
  body: BodyTemplate | undefined;
  /** Gives the message that goes on after an answer. Undefined: the answer itself. */
  keep?(message: Message, answer: Message): Message;
}

export interface SinkStepContext extends StepContext {
  connectionFormat: Format;
  /** Where its body lands. */
  landing: Omit<Landing, "format">;
}

interface TypeOfKind<K, Spec, Context, Result> {
  kind: K;
  spec: Spec;
  /** `settings` have passed the spec's schema. */
  create(settings: Settings, context: Context): Result;
}

export interface ConnectionType extends TypeOfKind<"connection", ConnectionSpec, ConnectorContext, Connector> {
  /** Formats that it decodes or encodes whatever its `format` is. */
  formats: readonly Format[];
}
export type GuardType = TypeOfKind<"guard", StepSpec, StepContext, Condition | Cases>;
export type FilterType = TypeOfKind<"filter", StepSpec, StepContext, Filter | HoldingFilter>;
export type SinkType = TypeOfKind<"sink", StepSpec, SinkStepContext, Content>;
export type NodeType = ConnectionType | GuardType | FilterType | SinkType;

/** Finds the code of a type that the catalog lists. */
export type LoadNodeType = (type: string) => Promise<NodeType>;

export function defineConnection<S extends Schema, K extends Schema, Receipt>(
  spec: ConnectionSpec<S, K>,
  create: (settings: z.output<S>, context: ConnectorContext) => Connector<z.output<K>, Receipt>,
  formats: readonly Format[] = [],
): ConnectionType {
  return { kind: "connection", spec, formats, create: create as ConnectionType["create"] };
}

export function defineGuard<S extends Schema>(
  spec: StepSpec<S>,
  create: (settings: z.output<S>, context: StepContext) => Condition | Cases,
): GuardType {
  return { kind: "guard", spec, create: create as GuardType["create"] };
}

export function defineFilter<S extends Schema>(
  spec: StepSpec<S>,
  create: (settings: z.output<S>, context: StepContext) => Filter | HoldingFilter,
): FilterType {
  return { kind: "filter", spec, create: create as FilterType["create"] };
}

export function defineSink<S extends Schema>(
  spec: StepSpec<S>,
  create: (settings: z.output<S>, context: SinkStepContext) => Content,
): SinkType {
  return { kind: "sink", spec, create: create as SinkType["create"] };
}
