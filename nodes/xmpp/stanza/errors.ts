import { type Condition, ERROR_TYPES } from "../sink-settings.ts";
import { attribute, childText, type Element, element } from "./element.ts";
import { NS } from "./namespaces.ts";

/** The name and text of a stanza, stream or SASL error, which all have one shape. */
export function readError(error: Element | undefined): { condition: string; reason: string | undefined } {
  const named = error?.getChildElements().filter((child) => child.getName() !== "text") ?? [];
  const defined = named.find((child) => child.getNS()?.startsWith("urn:ietf:")) ?? named[0];
  return { condition: defined?.getName() ?? "undefined-condition", reason: childText(error, "text") || undefined };
}

export function describeError(error: Element | undefined): string {
  const { condition, reason } = readError(error);
  return reason === undefined ? condition : `${condition} (${reason})`;
}

/** A stanza was refused, or went unanswered. */
export class Refusal extends Error {
  constructor(
    readonly condition: string,
    /** Whether the same stanza may be taken later. */
    readonly temporary: boolean,
    message: string,
  ) {
    super(message);
  }

  static of(answer: Element): Refusal {
    const error = answer.getChild("error");
    const message = `${attribute(answer, "from") ?? "The server"} answered ${describeError(error)}.`;
    return new Refusal(readError(error).condition, attribute(error, "type") === "wait", message);
  }
}

export function isRefusal(error: unknown, ...conditions: string[]): error is Refusal {
  return error instanceof Refusal && conditions.includes(error.condition);
}

export function errorElement(condition: Condition, text?: string): Element {
  const explanation = text ? element("text", { xmlns: NS.stanzas }, text) : undefined;
  return element("error", { type: ERROR_TYPES[condition] }, element(condition, { xmlns: NS.stanzas }), explanation);
}

export function resultFor(request: Element, payload?: Element): Element {
  return element("iq", { type: "result", to: attribute(request, "from"), id: attribute(request, "id") }, payload);
}

export function errorFor(stanza: Element, condition: Condition, text?: string): Element {
  const attrs = { type: "error", to: attribute(stanza, "from"), id: attribute(stanza, "id") };
  return element(stanza.getName(), attrs, errorElement(condition, text));
}
