import { ConnectionError } from "../../engine/kit/run.ts";
import { type DatabaseKind, kindOfUrl, URL_FIX } from "./address.ts";
import type { Database, Open, Opening } from "./driver.ts";

const DRIVERS: Readonly<Record<DatabaseKind, () => Promise<{ open: Open }>>> = {
  postgres: () => import("./postgres/driver.ts"),
  mysql: () => import("./mysql/driver.ts"),
  sqlite: () => import("./sqlite/driver.ts"),
};

/** Loads the driver that the URL names, and no other. It does not run `setup`. */
export async function openDatabase(opening: Opening): Promise<Database> {
  const kind = kindOfUrl(opening.settings.url);
  if (!kind) throw new ConnectionError("settings", `The "url" names no kind of database. ${URL_FIX}`);
  return (await DRIVERS[kind]()).open(opening);
}
