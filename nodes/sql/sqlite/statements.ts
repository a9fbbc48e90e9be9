/** Cuts SQL into statements, tells what each does, and refuses those that would reach past the file or its locks. */
import type { Need } from "./file-lock.ts";

export interface Command {
  /** From its first word on. */
  sql: string;
  /** Its first word, in capitals. */
  verb: string;
  need: Need;
  /** It inserts, updates or deletes rows. */
  changesRows: boolean;
  /** It makes something that lasts only as long as the connection. */
  isTemporary: boolean;
  /** It sets this option of the connection. */
  option?: string | undefined;
}

const TOKEN =
  /\s+|--[^\n]*|\/\*[\s\S]*?(?:\*\/|$)|('[^']*(?:''[^']*)*'?|"[^"]*(?:""[^"]*)*"?|`[^`]*`?|\[[^\]]*\]?|[\w$\u0080-\uffff]+|[\s\S])/g;

const CHANGES = ["INSERT", "REPLACE", "UPDATE", "DELETE"];

const OPTIONS =
  /^(FOREIGN_KEYS|RECURSIVE_TRIGGERS|CASE_SENSITIVE_LIKE|CACHE_SIZE|SYNCHRONOUS|IGNORE_CHECK_CONSTRAINTS|TRUSTED_SCHEMA|QUERY_ONLY|SECURE_DELETE|LEGACY_ALTER_TABLE|PAGE_SIZE|MAX_PAGE_COUNT|AUTOMATIC_INDEX|ANALYSIS_LIMIT)$/;

const OTHER_FILE = "Use a second connection for another file: a query may use only the file that its connection names.";

function unquoted(token = ""): string {
  return token.replace(/^['"`[]|['"`\]]$/g, "");
}

/** `words` follow `PRAGMA`. */
function readPragma(words: readonly string[]): Pick<Command, "need" | "option"> {
  const [name = "", , value] = (words[1] === "." ? words.slice(2) : words).map(unquoted);
  if (name === "WAL_CHECKPOINT") return { need: "alone" };
  if (value === undefined) return { need: "write" };
  if (/^(TEMP|DATA)_STORE_DIRECTORY$/.test(name)) throw new Error(`Remove PRAGMA ${name.toLowerCase()}. ${OTHER_FILE}`);
  // SQLite takes the start of a mode's name for that mode.
  const isUnsafeMode = name === "JOURNAL_MODE" && !/^(WAL|DELETE|TRUNCATE|PERSIST)$/.test(value);
  if (isUnsafeMode || /^(LOCKING_MODE|WRITABLE_SCHEMA|SCHEMA_VERSION)$/.test(name))
    throw new Error(`Remove this PRAGMA ${name.toLowerCase()}: with it, the file could be corrupted or stay locked.`);
  if (name === "JOURNAL_MODE" && value !== "WAL") return { need: "alone" };
  return { need: "write", option: OPTIONS.test(name) ? name : undefined };
}

function commandOf(sql: string, all: readonly string[]): Command {
  // A pragma takes effect as it is compiled, so also when it is only explained.
  const words = all.slice(all[0] === "EXPLAIN" ? (all[1] === "QUERY" ? 3 : 1) : 0);
  const [verb = "", second = ""] = words;
  if (verb === "ATTACH" || (verb === "VACUUM" && words.includes("INTO")))
    throw new Error(`${verb === "ATTACH" ? verb : "VACUUM INTO"} is not allowed. ${OTHER_FILE}`);
  // `replace(` is a function.
  const changes = (word: string, index: number): boolean => CHANGES.includes(word) && words[index + 1] !== "(";
  const changesRows = CHANGES.includes(verb) || (verb === "WITH" && words.some(changes));
  const namesTemp = words.slice(2, 8).some((word, index) => unquoted(word) === "TEMP" && words[index + 3] === ".");
  return {
    sql: verb === "BEGIN" ? "BEGIN IMMEDIATE" : sql,
    verb: all[0] ?? "",
    need: !changesRows && ["SELECT", "VALUES", "WITH"].includes(verb) ? "read" : "write",
    changesRows,
    isTemporary: verb === "CREATE" && (second.startsWith("TEMP") || namesTemp),
    ...(verb === "PRAGMA" && readPragma(words.slice(1))),
  };
}

/** A trigger's body has semicolons of its own, and ends in `; END`. */
function isWhole(words: readonly string[]): boolean {
  const isTrigger = /^(EXPLAIN )?CREATE (TEMP(ORARY)? )?TRIGGER /.test(`${words.slice(0, 4).join(" ")} `);
  return !isTrigger || (words.at(-1) === "END" && words.at(-2) === ";");
}

/** Throws for a statement that is refused. */
export function commandsOf(sql: string): Command[] {
  if (sql.includes("\0")) throw new Error("Remove the NUL character from the SQL.");
  const commands: Command[] = [];
  let words: string[] = [];
  let start = 0;
  const finish = (end: number): void => {
    if (words.length > 0) commands.push(commandOf(sql.slice(start, end), words));
    words = [];
  };
  for (const { 1: token, index } of sql.matchAll(TOKEN)) {
    if (token === undefined) continue;
    if (words.length === 0) start = index;
    if (token === ";" && isWhole(words)) finish(index);
    else words.push(token.toUpperCase());
  }
  finish(sql.length);
  return commands;
}
