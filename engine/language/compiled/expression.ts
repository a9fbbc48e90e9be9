/** Compiles the simple part of JavaScript to closures. The flow's code is never run as the host's. */
import type { AnyNode, CallExpression, MemberExpression, ObjectExpression, TemplateLiteral } from "acorn";
import type { Message } from "../message.ts";
import { fieldOf, isRoot, type Reader, rootReader } from "../path.ts";
import { type ParsedExpression, staticKey } from "../syntax.ts";
import type { Services } from "../types.ts";
import { kindOf } from "../values.ts";
import { refill, spend, stringOf } from "./budget.ts";
import { CONSTANTS, FUNCTIONS, METHODS, NO_METHOD, noMethod } from "./builtins.ts";
import { BINARY, UNARY } from "./operations.ts";
import { watchingText } from "./text-sums.ts";

/** Longer code goes to the sandbox, which keeps both the depth of this compiler and the time of its output small. */
const MAX_LENGTH = 2000;

/** Passed up an optional chain once a `?.` has met nothing. */
const SKIPPED = Symbol("skipped");

class NotSimple extends Error {}

function supported<T>(part: T | undefined | null): T {
  if (part === undefined || part === null) throw new NotSimple();
  return part;
}

/** `parseInt` or `Math.max`. */
function globalName(node: AnyNode): string {
  if (node.type === "Identifier") return node.name;
  const isStatic = node.type === "MemberExpression" && node.object.type === "Identifier";
  return isStatic ? `${globalName(node.object)}.${staticKey(node)}` : "";
}

class Compiler {
  constructor(
    private readonly code: string,
    private readonly services: Services,
  ) {}

  compile(node: AnyNode): Reader {
    if (CONSTANTS.has(globalName(node))) {
      const value = CONSTANTS.get(globalName(node));
      return () => value;
    }
    switch (node.type) {
      case "Literal": {
        if (node.regex) throw new NotSimple();
        const { value } = node;
        return () => value;
      }
      case "Identifier":
        return supported(isRoot(node.name) ? rootReader(node.name, this.services.shared) : undefined);
      case "MemberExpression":
        return this.member(node);
      case "CallExpression":
        return this.call(node);
      case "ChainExpression": {
        const chain = this.compile(node.expression);
        return (message) => {
          const value = chain(message);
          return value === SKIPPED ? undefined : value;
        };
      }
      case "UnaryExpression": {
        const operate = supported(UNARY[node.operator]);
        const argument = this.compile(node.argument);
        return (message) => operate(argument(message));
      }
      case "BinaryExpression": {
        const { warn } = this.services;
        const plain = supported(BINARY[node.operator]);
        // Text that the author wrote or made is meant as text.
        const isOfValues = [node.left, node.right].every(
          (side) =>
            /^(Member|Chain|Binary)Expression$/.test(side.type) ||
            (side.type === "Literal" && typeof side.value === "number"),
        );
        const operate =
          warn && isOfValues ? watchingText(plain, node.operator, this.code.slice(node.start, node.end), warn) : plain;
        const [left, right] = [this.compile(node.left), this.compile(node.right)];
        return (message) => operate(left(message), right(message));
      }
      case "LogicalExpression": {
        const [left, right] = [this.compile(node.left), this.compile(node.right)];
        if (node.operator === "&&") return (message) => left(message) && right(message);
        if (node.operator === "||") return (message) => left(message) || right(message);
        return (message) => left(message) ?? right(message);
      }
      case "ConditionalExpression": {
        const [test, yes, no] = [this.compile(node.test), this.compile(node.consequent), this.compile(node.alternate)];
        return (message) => (test(message) ? yes(message) : no(message));
      }
      case "TemplateLiteral":
        return this.text(node);
      case "ArrayExpression":
        return this.list(node.elements);
      case "ObjectExpression":
        return this.record(node);
      default:
        throw new NotSimple();
    }
  }

  private source(node: AnyNode): string {
    return this.code.slice(node.start, node.end);
  }

  private list(nodes: readonly (AnyNode | null)[]): (message: Message) => unknown[] {
    const items = nodes.map((node) => this.compile(supported(node)));
    return (message) => items.map((item) => item(message));
  }

  private record({ properties }: ObjectExpression): Reader {
    const fields = properties.map((property) => {
      if (property.type !== "Property" || property.computed) throw new NotSimple();
      const key = property.key.type === "Literal" ? String(property.key.value) : globalName(property.key);
      if (key === "__proto__") throw new NotSimple();
      return { key, value: this.compile(property.value) };
    });
    return (message) => {
      const record: Record<string, unknown> = {};
      for (const { key, value } of fields) record[key] = value(message);
      return record;
    };
  }

  private text({ quasis, expressions }: TemplateLiteral): Reader {
    const [first = "", ...after] = quasis.map((quasi) => quasi.value.cooked ?? "");
    const values = this.list(expressions);
    return (message) => {
      const text = values(message).reduce<string>((start, value, at) => start + stringOf(value) + after[at], first);
      spend(text.length);
      return text;
    };
  }

  /** The left side of a dot: a value that has fields, or `SKIPPED`. */
  private holder(node: MemberExpression): Reader {
    const object = this.compile(node.object);
    const { optional } = node;
    return (message) => {
      const value = object(message);
      if (value !== undefined && value !== null) return value;
      if (optional) return SKIPPED;
      const subject = this.source(node.object);
      throw new TypeError(
        `Cannot read ${this.source(node)}: ${subject} is ${kindOf(value)}. Write ?. after it to allow that.`,
      );
    };
  }

  private member(node: MemberExpression): Reader {
    const holder = this.holder(node);
    const name = staticKey(node);
    // Only the sandbox has prototypes to show.
    if (name !== undefined && name in Object.prototype) throw new NotSimple();
    const key = name === undefined ? this.compile(node.property) : () => name;
    return (message) => {
      const value = holder(message);
      if (value === SKIPPED) return value;
      const step = key(message);
      return fieldOf(value, typeof step === "number" ? step : stringOf(step));
    };
  }

  private call({ callee, arguments: argumentNodes, optional }: CallExpression): Reader {
    if (optional) throw new NotSimple();
    const args = this.list(argumentNodes);
    const name = globalName(callee);
    const builtin = FUNCTIONS.get(name);
    if (builtin) return (message) => builtin(args(message));
    if (name === "Date.now" && argumentNodes.length === 0) return () => Math.floor(this.services.now());
    if (name === "xpath" || name === "xpathAll") {
      return (message) => {
        const [query, namespaces] = args(message);
        return this.services.xpath(message, query, namespaces, name === "xpathAll");
      };
    }
    if (callee.type !== "MemberExpression") throw new NotSimple();
    const key = supported(staticKey(callee));
    const method = supported(METHODS.get(key));
    const holder = this.holder(callee);
    return (message) => {
      const target = holder(message);
      if (target === SKIPPED) return target;
      const result = method(target, args(message));
      if (result === NO_METHOD) throw noMethod(this.source(callee.object), target, key);
      return result;
    };
  }
}

/** Undefined where the expression needs the sandbox. */
export function compileSimple({ code, node }: ParsedExpression, services: Services): Reader | undefined {
  if (code.length > MAX_LENGTH) return undefined;
  try {
    const evaluate = new Compiler(code, services).compile(node);
    return (message) => {
      refill();
      return evaluate(message);
    };
  } catch (error) {
    if (error instanceof NotSimple) return undefined;
    throw error;
  }
}
