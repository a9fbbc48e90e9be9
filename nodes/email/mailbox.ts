/**
 * One address, with or without a name. It is read strictly: a mail library repairs what it cannot read, and a repair
 * can find a second address, or another one, in a message's value.
 */

export interface Mailbox {
  name: string;
  address: string;
}

export const ADDRESS_FIX = "Write ann@example.com, or Ann Lee <ann@example.com>.";

const MAX_ADDRESS = 254;
const MAX_NAME = 200;
const ATOM = /^(?:[\w!#$%&'*+/=?^`{|}~-]|[^\0-\x7f\p{C}\p{Z}])+$/u;
const LABEL = /^[\p{L}\p{M}\p{N}_-]+$/u;

/** Some servers decode an encoded word, `=?…?=`, inside an address, and so deliver it elsewhere. */
export function isAddress(text: string): boolean {
  const [local = "", domain = "", more] = text.split("@", 3);
  if (text.length > MAX_ADDRESS || more !== undefined || local.includes("=?")) return false;
  return local.split(".").every((atom) => ATOM.test(atom)) && domain.split(".").every((label) => LABEL.test(label));
}

/** For a header: line breaks and other control characters become a space. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\uffff]+/gu, " ").trim();
}

export function mailboxOf(name: string, address: string): Mailbox | undefined {
  return isAddress(address) ? { name: oneLine(name).slice(0, MAX_NAME), address } : undefined;
}

/** The two parts of `name <address>`, or of a bare address. Neither is checked yet. */
export function partsOf(text: string): Mailbox | undefined {
  if (/[\r\n]/.test(text)) return undefined;
  const open = text.lastIndexOf("<");
  if (open < 0 || !text.endsWith(">")) return { name: "", address: text };
  const [name, address] = [text.slice(0, open).trim(), text.slice(open + 1, -1).trim()];
  if (/^"(?:[^"\\]|\\.)*"$/.test(name)) return { name: name.slice(1, -1).replace(/\\(.)/g, "$1"), address };
  return /["<>,;:@]/.test(name) ? undefined : { name, address };
}

export function parseMailbox(text: string): Mailbox | undefined {
  const parts = text.length > 4 * MAX_ADDRESS ? undefined : partsOf(text.trim());
  return parts && mailboxOf(parts.name, parts.address);
}

export function formatMailbox({ name, address }: Mailbox): string {
  if (name === "") return address;
  return /["<>,;:@\\]/.test(name) ? `"${name.replace(/["\\]/g, "\\$&")}" <${address}>` : `${name} <${address}>`;
}
