import { checkKeyPair, errorAt, type Finding, hasVariable, type Path, warningAt } from "../../engine/kit/spec.ts";
import {
  type DatabaseKind,
  ignoredOptions,
  kindOfUrl,
  MALFORMED_URL_FIX,
  parseServer,
  sqliteFile,
  URL_FIX,
} from "./address.ts";
import type { SinkSettings, SqlSettings } from "./settings.ts";
import { readPollQuery } from "./text/poll-query.ts";
import { readQuery } from "./text/query.ts";
import { TextError } from "./text/tokens.ts";

const KINDS: readonly DatabaseKind[] = ["postgres", "mysql", "sqlite"];

/** While a variable hides the kind of database, only what is wrong for all of them is reported. */
function checkText(setting: Path, url: string | undefined, read: (kind: DatabaseKind) => Finding[]): Finding[] {
  const known = kindOfUrl(url);
  const results = (known ? [known] : KINDS).map((kind) => {
    try {
      return read(kind);
    } catch (error) {
      if (error instanceof TextError) return [{ setting, message: error.problem, fix: error.fix }];
      // The engine reports a malformed template of a sink, but not of a connection.
      return setting.length > 1
        ? [{ setting, message: (error as Error).message, fix: "Write it as {{ cursor }}." }]
        : [];
    }
  });
  return results.every((findings) => findings.length > 0) ? (results[0] ?? []) : [];
}

function checkUrl({ url, ...settings }: Partial<SqlSettings>): Finding[] {
  if (url === undefined || hasVariable(url)) return [];
  const kind = kindOfUrl(url);
  if (!kind) return [errorAt("url", "This names no kind of database.", URL_FIX)];
  if (kind === "sqlite") {
    if (sqliteFile(url) === "") return [errorAt("url", "This names no file.", "Write it as sqlite:data.db.")];
    const unused = (["tls", "ca", "cert"] as const).filter((key) => settings[key]);
    return unused.map((key) => warningAt(key, "SQLite is a file, and has no TLS.", "Remove this."));
  }
  const server = parseServer(url);
  if (!server) return [errorAt("url", "This URL is malformed.", MALFORMED_URL_FIX)];
  const fix = 'Remove it. Certificates go in "ca", "cert" and "key", and a session\'s settings in "setup".';
  return ignoredOptions(server).map((name) => warningAt("url", `The option "${name}" has no effect.`, fix));
}

export function checkSql(settings: Partial<SqlSettings>, { reads }: { reads: boolean }): Finding[] {
  const { url, poll } = settings;
  const findings = [...checkUrl(settings), ...checkKeyPair(settings)];
  if (!poll) {
    const nothing = errorAt(
      "poll",
      "It has a wire, but no complete poll to read with.",
      'Set "poll", with its query and cursor. The rows of a lookup leave by its sink.',
    );
    return reads ? [...findings, nothing] : findings;
  }
  if (hasVariable(poll.query) && !poll.query.includes("{{")) return findings;
  const setting = ["poll", "query"];
  const innerLimit: Finding = {
    severity: "warning",
    setting,
    message: "A LIMIT inside a subquery can hide new rows from the poll.",
    fix: "Remove it, or move it to the end. A poll reads in pages by itself.",
  };
  const descending: Finding = {
    severity: "warning",
    setting,
    message: "A poll gives rows oldest first, so DESC has no effect.",
    fix: "Remove it.",
  };
  return [
    ...findings,
    ...checkText(setting, url, (kind) => {
      const { hasInnerLimit, isDescending } = readPollQuery(poll.query, poll.cursor, kind);
      return [...(hasInnerLimit ? [innerLimit] : []), ...(isDescending ? [descending] : [])];
    }),
  ];
}

export function checkSink(
  { table, key, query }: Partial<SinkSettings>,
  { connection, body }: { connection: Partial<SqlSettings>; body: unknown },
): Finding[] {
  if (query === undefined) {
    if (table === undefined)
      return [errorAt("table", "No table yet.", 'Set "table" to insert the data, or "query" to run SQL.')];
    const template = [key ?? []].flat().find((name) => name.includes("{{"));
    return template
      ? [errorAt("key", "The key is a column's name, not a value.", 'Write the name, such as "id".')]
      : [];
  }
  const findings = checkText(["query"], connection.url, (kind) => readQuery(query, kind) && []);
  if (table !== undefined)
    findings.push(errorAt("table", 'A sink has a "table" or a "query", not both.', "Remove one."));
  else if (key !== undefined)
    findings.push(errorAt("key", 'A key works only with "table".', "Remove it, and write the upsert in the query."));
  if (body !== undefined)
    findings.push(
      warningAt("body", "A query sends no body.", "Remove it, and put the values in the query with {{ }}."),
    );
  return findings;
}
