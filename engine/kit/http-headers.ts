/** HTTP headers, as they are written and read. */
import { toText } from "../language/values.ts";
import { RESERVED_HEADER } from "./web-settings.ts";

/** With names in lower case. Throws for a value that could end its line and begin another header. */
export function wireHeaders(headers: Readonly<Record<string, unknown>> = {}): Record<string, string> {
  const entries = Object.entries(headers).filter(([, value]) => value !== undefined && value !== null);
  return Object.fromEntries(
    entries.map(([name, value]) => {
      if (RESERVED_HEADER.test(name)) throw new Error(`The header ${name} is set automatically. Remove it.`);
      // Node writes a header as Latin-1, so this sends its UTF-8 bytes.
      const bytes = Buffer.from(toText(value)).toString("latin1");
      if (/[^\t\x20-\x7e\x80-\xff]/.test(bytes)) {
        throw new Error(`The value of the header ${name} holds a line break or a control character.`);
      }
      return [name.toLowerCase(), bytes];
    }),
  );
}

/** `Retry-After` as milliseconds. It is seconds or a date. */
export function retryAfter(header: string | undefined, now = Date.now()): number | undefined {
  if (header === undefined) return undefined;
  const wait = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - now;
  return wait > 0 ? wait : undefined;
}
