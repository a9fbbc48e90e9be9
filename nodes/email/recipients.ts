/** A list of recipients. Only the flow's own text separates them: each value is one address, or a part of one. */
import { type Inserter, isRecord, type SplitText } from "../../engine/kit/spec.ts";
import { ADDRESS_FIX, formatMailbox, type Mailbox, mailboxOf, parseMailbox, partsOf } from "./mailbox.ts";

const HOLE = "\uffff";
const HOLES = /\uffff/g;

type Hole = SplitText["holes"][number];

const shown = (text: string): string => JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);

/** Splits at the commas, semicolons and line breaks that are outside quotes. */
function entriesOf(text: string): string[] {
  const entries = text.match(/(?:"(?:[^"\\]|\\.)*"|[^,;\r\n])+/g) ?? [];
  return entries.map((entry) => entry.trim()).filter(Boolean);
}

/** Reads a setting whose values have been inserted. Throws for an entry that is no address. */
export function mailboxesIn(setting: string | readonly string[] = []): Mailbox[] {
  return [setting]
    .flat()
    .flatMap(entriesOf)
    .map((entry) => {
      const mailbox = parseMailbox(entry);
      if (!mailbox) throw new Error(`${shown(entry)} is not an e-mail address. ${ADDRESS_FIX}`);
      return mailbox;
    });
}

function fromObject({ name, email, address = email }: Record<string, unknown>): Mailbox | undefined {
  const isPlain = typeof address === "string" && typeof (name ?? "") === "string";
  return isPlain ? mailboxOf(`${name ?? ""}`, address.trim()) : undefined;
}

/** A value that is an entry by itself. */
function wholeEntry(value: unknown, { code, makesList }: Hole, needs: string): Mailbox[] {
  const problem = (what: string, fix: string): Error => new Error(`${code} ${what}, and ${needs}. ${fix}`);
  if (Array.isArray(value) && !makesList) throw problem("is a list", `To send to all of it, write {{ [...${code}] }}.`);
  const is = Array.isArray(value) ? "has" : "is";
  return [value].flat().map((item) => {
    const mailbox = typeof item === "string" ? parseMailbox(item) : isRecord(item) ? fromObject(item) : undefined;
    if (mailbox) return mailbox;
    if (typeof item !== "string")
      throw problem(`${is} a value that is no address`, 'Give text, or an object with "address" and "name".');
    const isSeveral = is === "is" && /@[^@]*[,;][^@]*@/.test(item.slice(0, 1000));
    const fix = isSeveral ? `If a message may name several, write {{ ${code}.split(/[,;]/) }}.` : ADDRESS_FIX;
    throw problem(`${is} ${shown(item)}`, fix);
  });
}

/** An entry such as `{{ name }} <{{ user }}@example.com>`. */
function builtEntry(entry: string, values: readonly unknown[], key: string): Mailbox {
  const texts = values.map((value) => {
    if (typeof value !== "object" || value === null) return `${value ?? ""}`;
    throw new Error(`A value in the sink's "${key}" is a list or an object, where a name or an address must be text.`);
  });
  const written = partsOf(entry) ?? { name: "", address: "" };
  const name = written.name.replace(HOLES, () => texts.shift() ?? "");
  // A server may relay ann%elsewhere.org@example.com, and elsewhere.org!ann@example.com, out of the flow's own domain.
  const leavesDomain = written.address !== HOLE && texts.some((text) => /[%!]/.test(text));
  const address = written.address.replace(HOLES, () => texts.shift() ?? "").trim();
  const mailbox = leavesDomain ? undefined : mailboxOf(name, address);
  if (!mailbox) throw new Error(`The sink's "${key}" would have ${shown(address)}, which is not one e-mail address.`);
  return mailbox;
}

/** The first entry of a setting's text that no message could make an address of. */
export function unusableEntry(texts: readonly string[]): string | undefined {
  const isUsable = (entry: string): boolean =>
    ["a", "a@a"].some((filler) => parseMailbox(entry.replace(/\uffff(?=[^<]*<)/g, "a").replace(HOLES, filler)));
  return entriesOf(texts.join(HOLE))
    .find((entry) => !isUsable(entry))
    ?.replace(HOLES, "{{ }}");
}

/** Gives the list as text that `mailboxesIn` reads back. With `isOptional`, an empty value is no recipient. */
export function recipientsInserter(key: string, isOptional: boolean): Inserter {
  const needs = `the sink's "${key}" takes one e-mail address from each value`;
  return ({ texts, holes }) => {
    let count = 0;
    const entries = entriesOf(texts.join(HOLE)).map((entry) => {
      const from = count;
      count += entry.split(HOLE).length - 1;
      return { entry, from, to: count };
    });
    return (values) =>
      entries
        .flatMap(({ entry, from, to }) => {
          if (entry !== HOLE) return builtEntry(entry, values.slice(from, to), key);
          const value = values[from] ?? "";
          return value === "" && isOptional ? [] : wholeEntry(value, holes[from] as Hole, needs);
        })
        .map(formatMailbox)
        .join(", ");
  };
}
