import { expect, test } from "vitest";
import { reachOf } from "../../engine/flow/graph/reach.ts";
import { catalog } from "../catalog.ts";

test("the review shows what each sink runs, and no secret", () => {
  const nodes = {
    db: {
      type: "sql",
      url: "postgres://app:${DB_PASSWORD}@db/shop",
      setup: "SET my.key = '${API_TOKEN}'",
      poll: { query: "SELECT *\n  FROM orders", cursor: "id" },
    },
    store: { type: "sink", from: ["db"], connection: "db", table: "copies", key: "id" },
    wipe: { type: "sink", from: ["store"], connection: "db", query: "DELETE FROM orders" },
  };
  const values = { DB_PASSWORD: "first-secret", API_TOKEN: "second-secret" };
  const [{ touches }] = reachOf({ version: 1, agents: { a: { nodes } } }, catalog, values);
  expect(touches).toMatchObject([{ action: "connect", target: expect.stringContaining("db:5432") }]);
  expect(touches[0].note).toMatch(
    /"setup" on connecting.*"poll"\. Runs: upsert into copies by id\. Runs: DELETE FROM orders$/,
  );
  expect(JSON.stringify(touches)).not.toContain("-secret");
});
