/** Compiles a list whose items are the arguments of a command. */
import { isRecord } from "../json.ts";
import type { Message } from "../message.ts";
import { pathOf } from "../syntax.ts";
import type { ArgumentList, Template } from "../types.ts";
import { kindOf } from "../values.ts";
import { type Hole, isHole, partsOf } from "./hole.ts";
import { required } from "./missing.ts";
import { compileTemplate, type Options } from "./template.ts";

type Append = (message: Message, list: unknown[]) => void;

const isStructure = (value: unknown): boolean => Array.isArray(value) || isRecord(value);

/** Set where the item is `{{ [...list] }}` and no more. */
function spreadIn(item: unknown, { compile, neededBy = "the command" }: Options): Hole | undefined {
  const [hole, ...rest] = typeof item === "string" ? partsOf(item, compile) : [];
  if (!isHole(hole) || rest.length > 0 || hole.node.type !== "ArrayExpression") return undefined;
  const [only, ...others] = hole.node.elements;
  if (only?.type !== "SpreadElement" || others.length > 0) return undefined;
  // A path is read by itself, since JavaScript would spread text into its characters.
  const path = pathOf(only.argument);
  return required(path ? { ...hole, read: hole.readerOf(path) } : hole, neededBy, false);
}

function spreading({ code, read }: Hole, { takesKey }: ArgumentList): Append {
  return (message, list) => {
    const items = read(message);
    if (!Array.isArray(items)) throw new Error(`${code} needs a list, and has ${kindOf(items)}. Remove the [... ].`);
    for (const item of items) {
      if (item === undefined || item === null)
        throw new Error(`An item of ${code} is null, which no argument can be. Leave it out with filter( ).`);
      if (isStructure(item) && takesKey(list))
        throw new Error(`An item of ${code} is ${kindOf(item)}, where a key must be text. Pick its key with map( ).`);
      list.push(item);
    }
  };
}

function inKey(hole: Hole): Hole {
  return {
    ...hole,
    read(message) {
      const value = hole.read(message);
      if (!isStructure(value)) return value;
      const fix = Array.isArray(value)
        ? `For one argument from each item, write {{ [...${hole.code}] }} as an item of its own.`
        : "Use one of its fields.";
      throw new Error(`${hole.code} is ${kindOf(value)}, where a key must be text. ${fix}`);
    },
  };
}

function appending(item: unknown, options: Options, { takesKey }: ArgumentList): Append {
  // In a list, as it is written, so that it is read as a value inside one.
  const asValue = compileTemplate([item], { ...options, escaping: "json" });
  const asKey = compileTemplate([item], { ...options, escaping: "json", prepare: inKey });
  return (message, list) => {
    const template = !asValue.constant && takesKey(list) ? asKey : asValue;
    list.push((template.render(message) as unknown[])[0]);
  };
}

export function compileArguments(items: readonly unknown[], options: Options, rules: ArgumentList): Template {
  const appends = items.map((item) => {
    const spread = spreadIn(item, options);
    return spread ? spreading(spread, rules) : appending(item, options, rules);
  });
  return {
    constant: false,
    render(message) {
      const list: unknown[] = [];
      for (const append of appends) append(message, list);
      return list;
    },
  };
}
