/**
 * The building blocks of a spec's settings. A setting is a zod schema with `FieldInfo` attached by `field`.
 * Its type, checks, form, JSON Schema and reference entry all come from that one statement.
 */

import * as z from "zod";
import { DURATION, DURATION_FIX } from "../../base/duration.ts";
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import { charsetNamed } from "../../language/charset.ts";
import { FORMATS } from "../../language/formats.ts";
import type { ArgumentList, Inserter } from "../../language/types.ts";

export interface FieldInfo {
  /** The label in the form. */
  title: string;
  /** A sentence or two, for the form and the reference page. */
  description: string;
  placeholder?: string;
  /** The form folds the setting away under this heading. Settings without one come first. */
  section?: string;
  /** Where the type alone does not say how the value is edited and checked. */
  widget?: Widget;
  /** The whole value is a secret; or the password inside a URL is; or the entries of a map that look like one are. */
  secret?: "value" | "url" | "entries";
  /** How the values that a template inserts are escaped. In `files`, each `content` goes by its `filename`. `json` is for text that may be written as JSON. */
  escape?: "url" | "xml" | "html" | "files" | "json";
  /** For a sink's setting that inserts its values itself. It gets each of the setting's texts that has a `{{ }}`. Or the rules of a list of arguments. */
  insert?: Inserter | ArgumentList;
  /** Its `{{ }}` never become text. The writer gets the setting as written, and the list of their values under this name. */
  binds?: string;
  /** A sink's setting that says where to send: a missing value anywhere in it fails the message. */
  address?: true;
  /** A CSS selector, or a map of them that may end in `@name`. `swarmwire check` loads the library that parses them. */
  selector?: true;
  /** The form shows the setting only while another setting has one of these values (defaults count). */
  onlyFor?: Record<string, readonly (string | boolean)[]>;
  form?: FormHints;
}

/** How a form suits a setting to what its node does. A setting that has a value or a problem is shown regardless. */
export interface FormHints {
  /** A `source` setting is hidden on a card that only sends, and a `sink` one on a connection that has no sink. */
  role?: "source" | "sink";
  /** Hidden where one of these settings has a value. */
  unless?: readonly string[];
  /** A sink's address, which can stand in for these settings of its connection. A card of both shows one of them. */
  insteadOf?: readonly string[];
  /** On a card that sends: a connection's setting comes at the top, and a sink's before the body. */
  early?: true;
  /** In place of the description, on a card that only sends. */
  sendingHelp?: string;
  /** It holds a table's name, a column's name or SQL, so the form completes the names that its connector's `tables` gives. */
  holds?: "table" | "column" | "sql";
  /** For a column: the setting beside it that says which table, by its name or in SQL. */
  columnOf?: string;
  /** The address at which others reach the node, offered for copying. */
  reachedAt?(settings: Readonly<Record<string, unknown>>): string | undefined;
}

/** Apart from the schema's metadata, which goes into the JSON Schema. */
const formHints = new WeakMap<z.core.$ZodType, FormHints>();
const inserters = new WeakMap<z.core.$ZodType, Inserter | ArgumentList>();

export type Widget =
  /** A `when`. */
  | "condition"
  /** Any JSON value, whose strings may hold `{{ }}`. */
  | "template"
  /** A map from paths to templates. */
  | "assignments"
  /** A path, or a list of paths, such as `data.id`. */
  | "path"
  /** A JavaScript function body. */
  | "code"
  /** The name of a connection in the same agent. */
  | "connection"
  /** In a list's item: the name of one of the node's ports. In the editor its wires follow it. */
  | "port"
  /** A file name, relative to the flow. */
  | "file"
  | "duration";

/** Call it last, after `optional` or `default`. */
export function field<T extends z.ZodType>(schema: T, { form, insert, ...info }: FieldInfo): T {
  const described = schema.meta(info);
  if (form) formHints.set(described, form);
  if (insert) inserters.set(described, insert);
  return described;
}

export function inserterOf(schema: z.core.$ZodType): Inserter | ArgumentList | undefined {
  return inserters.get(schema);
}

export function formHintsOf(schema: z.core.$ZodType): FormHints | undefined {
  return formHints.get(schema);
}

export function infoOf(schema: z.ZodType): Partial<FieldInfo> {
  return (schema.meta() ?? {}) as Partial<FieldInfo>;
}

/** Text such as `"5s"`; `milliseconds` reads it. */
export function duration(): z.ZodString {
  return z.string({ error: DURATION_FIX }).regex(DURATION, { error: DURATION_FIX }).meta({ widget: "duration" });
}

/** One value or a list of them; `[value].flat()` reads it. */
export function oneOrMany<T extends z.ZodType>(item: T): z.ZodUnion<readonly [T, z.ZodArray<T>]> {
  return z.union([item, z.array(item)]);
}

export const formatName = z.enum(FORMATS);

/** Every connection that carries content has this as `format`. */
export const formatField = field(formatName.default("raw"), {
  title: "Format",
  description:
    "How content is decoded into `data`, and encoded when it is sent. `auto` goes by the content type, or else recognises JSON.",
});

/** Every connection that reads bytes has this as `encoding`. The engine applies it. */
export const encodingField = field(
  z
    .string()
    .refine((name) => /^(?!utf-16)./.test(charsetNamed(name) ?? ""), {
      error: 'Write a character set such as "latin1", "windows-1251" or "shift_jis". A convert node reads UTF-16.',
    })
    .optional(),
  {
    title: "Encoding",
    description: "The character set of incoming text that declares none. Default: UTF-8.",
    placeholder: "latin1",
    section: "Advanced",
  },
);

/** Every connection that reads has this as `maxBytes`. The engine fails a larger message. */
export const maxBytesField = field(z.int().positive().default(MAX_MESSAGE_BYTES), {
  title: "Max message size",
  description: "In bytes. A larger message fails.",
  section: "Limits",
});

/** Every connection that sends to something that can be down has this as `retries`. The engine applies it. */
export const retriesField = field(z.int().nonnegative().optional(), {
  title: "Retries",
  form: { role: "sink" },
  description:
    "How many times a message is retried during an outage before it fails. By default it waits until the outage ends.",
  section: "Limits",
});

/** Every filter has this as `when`. The engine applies it. */
export const filterWhenField = field(z.unknown().optional(), {
  title: "Only when",
  description: "A message that does not match passes unchanged.",
  widget: "condition",
  section: "Condition",
});

function pemFile(title: string, description: string): z.ZodOptional<z.ZodString> {
  return field(z.string().min(1).optional(), { title, description, widget: "file", section: "TLS" });
}

/** `loadTls` reads these. */
export const tlsFields = {
  ca: pemFile("CA certificate", "A PEM file of certificate authorities to trust instead of the default ones."),
  cert: pemFile("Certificate", "A PEM file with the certificate that this side presents."),
  key: pemFile("Private key", "A PEM file with the key of that certificate."),
  passphrase: field(z.string().optional(), {
    title: "Key passphrase",
    description: "Unlocks an encrypted key.",
    secret: "value",
    section: "TLS",
  }),
};
