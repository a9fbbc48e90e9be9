/** Puts SQLite's errors into words for the user, and says whose fault each is. Both libraries give only its text. */
import { ConnectionError } from "../../../engine/kit/run.ts";
import { SqlError } from "../driver.ts";

export const NEWER_NODE = "Node 22.16 or later";

export function locked(file: string, advice = ""): SqlError {
  const fix = "Commit or close what is open there, such as unsaved changes in a database viewer.";
  return new SqlError("outage", `Another connection has locked ${file}. ${fix} ${advice}`.trimEnd());
}

export function explain(file: string, text: string): Error {
  if (/^(database is locked|locking protocol)/.test(text)) return locked(file);
  if (/^(database or disk is full|disk I\/O error)/.test(text))
    return new SqlError("outage", `Free some space if the disk is full, or else check the disk of ${file}. (${text})`);
  if (/^(attempt to write a readonly|unable to open database|Could not open the database)/.test(text))
    return new SqlError("outage", `Give this user write access to ${file} and to its folder. (${text})`);
  if (/^(file is not a database|unsupported file format)/.test(text))
    return new ConnectionError("settings", `${file} is not an SQLite database, or is encrypted. Check the "url".`);
  if (/^(database disk image is malformed|malformed database schema)/.test(text))
    return new ConnectionError("disk", `${file} is damaged. Restore it from a backup. (${text})`);
  return new Error(text);
}
