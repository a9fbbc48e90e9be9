import { describe } from "vitest";
import { bundleTests } from "./behaviour/bundle.ts";
import { insertTests } from "./behaviour/inserts.ts";
import { pollTests } from "./behaviour/polls.ts";
import { queryTests } from "./behaviour/queries.ts";
import { valueTests } from "./behaviour/values.ts";
import type { TestDatabase } from "./database.ts";

/** What holds for every kind of database. */
export function behaviour(database: TestDatabase): void {
  describe("queries", () => queryTests(database));
  describe("inserts", () => insertTests(database));
  describe("values", () => valueTests(database));
  describe("polls", () => pollTests(database));
  bundleTests(database);
}
