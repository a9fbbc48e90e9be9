import { describe, expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { mergeFlows } from "../../engine/flow/file/merge.ts";
import { reachOf } from "../../engine/flow/graph/reach.ts";
import { renameNodeIn } from "../../engine/flow/graph/rename.ts";
import { findFolds } from "../../engine/flow/layout/folds.ts";
import { catalog } from "../catalog.ts";
import { parseAddress, serverName } from "./address.ts";

const io = { type: "stdio", format: "json" };
const db = { type: "redis", url: "redis://cache" };
const flowOf = (nodes, more = {}) => ({ version: 1, agents: { a: { nodes } }, ...more });
const said = (flow, options = {}) =>
  checkFlow(flow, catalog, options)
    .map(({ severity, message, mend }) => `${severity}: ${message} ${mend}`)
    .join("\n");
const sink = (settings) => ({ type: "sink", from: ["io"], connection: "db", ...settings });

test("URLs", () => {
  expect(parseAddress("rediss://ann:p%40ss@[::1]:21/12")).toMatchObject({
    secure: true,
    host: "::1",
    port: 21,
    database: 12,
    username: "ann",
    password: "p@ss",
  });
  expect(parseAddress("redis://:secret@cache")).toMatchObject({ port: 6379, database: 0, username: undefined });
  expect(parseAddress("redis://cache:80?db=2")).toMatchObject({ port: 80, database: 2 });
  for (const url of ["cache:6379", "http://cache", "redis://", "redis://a,b", "redis://a/one", "redis://a?tls=true"])
    expect(parseAddress(url), url).toBeUndefined();
  expect(serverName("redis://ann:se/cret@cache/x")).toBe("redis://cache/x");
});

test.each([
  [{}, /^error: The sink has no command.*PUBLISH/],
  [{ command: "{{ data.command }}" }, /^error: A command is a list/],
  [{ command: ["{{ data.name }}", "key"] }, /^error: A message cannot choose/],
  [{ command: ["CONFIG", "{{ data.verb }}", "dir"] }, /^error: A message cannot choose/],
  [{ command: ["CONFIG"], fields: "{{ data }}" }, /^error: CONFIG needs a subcommand/],
  [{ command: ["INCR n:{{ data.id }}"] }, /^error: The name and each argument are items/],
  [{ command: ["EVAL", "return {{ data.n }}", 0] }, /^error: A script must be fixed/],
  [{ command: ["SCRIPT", "LOAD"], body: "{{ data }}" }, /^error: A script must be fixed/],
  [{ command: ["subscribe", "news"] }, /^error: SUBSCRIBE would change.*"subscribe"/],
  [{ command: ["MULTI"] }, /^error: .*Use EVAL/],
  [{ command: ["SELECT", 1] }, /^error: .*database number/],
  [{ command: ["client", "reply", "off"] }, /^error: CLIENT REPLY would change/],
  [{ command: ["BLPOP", "jobs", 0] }, /^error: BLPOP waits/],
  [{ command: ["XREAD", "BLOCK", 0, "STREAMS", "s", "$"] }, /^error: XREAD with BLOCK/],
  [{ command: ["PUBLISH", "news"] }, /^error: PUBLISH takes CHANNEL VALUE.*\{\{ data \}\}/],
  [{ command: ["HSET", "user", "{{ data }}"] }, /^error: .*set "fields"/],
  [{ command: ["DEL", ["a", "b"]] }, /^error: A key must be text/],
  [{ command: ["HSET", "user", "{{ [...data.pairs] }}"] }, /^$/],
  [{ command: ["SET", "key", null] }, /^error: Redis has no null/],
  [{ command: ["RPUSH", "list", "{{ data }}"], body: "text" }, /^warning: .*one more argument/],
  [{ command: ["PUBLISH", "news"], body: "text" }, /^$/],
  [{ command: ["XREAD", "STREAMS", "block", 0] }, /^$/],
  [{ command: ["JSON.SET", "doc", "$", { id: "{{ data.id }}" }] }, /^$/],
])("a sink with %j", (settings, expected) => {
  expect(said(flowOf({ io, db, run: sink(settings) }))).toMatch(expected);
});

test.each([
  [{}, /nothing to read/],
  [{ url: "redis://:Su#p/e@r%x@cache" }, /error: [^#]*Put the password in "password".*%23/],
  [{ url: "redis://:100%@cache/2" }, /Put the password in "password".*%25/],
  [{ url: "redis://cache?password=x" }, /Put the password in "password"/],
  [{ stream: "s" }, /read in a consumer group/],
  [{ group: "g" }, /belongs to a stream/],
  [{ stream: "s", group: "g", subscribe: "c" }, /either channels or a stream/],
  [{ stream: "s", group: "g", reclaimAfter: "10ms" }, /at least 1s/],
  [{ subscribe: "c", ca: "ca.pem" }, /does not use TLS/],
  [{ subscribe: "c" }, /^warning: Unsafe to replicate: Each replica gets every message/],
  [{ stream: "s", group: "g" }, /^$/],
])("a source with %j", (settings, expected) => {
  const nodes = { db: { ...db, ...settings }, show: { type: "debug", from: ["db"] } };
  expect(said(flowOf(nodes), { replicas: true })).toMatch(expected);
});

test("the review names all that the flow does on the server", () => {
  const nodes = {
    io,
    db,
    once: { type: "dedupe", from: ["io"], store: "db" },
    a: sink({ command: ["flushall"] }),
    b: sink({ command: ["EVAL", "return 1", 0] }),
    c: sink({ command: ["CONFIG", "SET", "maxmemory", 0] }),
    d: sink({ command: ["GET", "key"] }),
  };
  const { touches } = reachOf(flowOf(nodes), catalog).find(({ node }) => node === "db");
  expect(touches).toMatchObject([
    { action: "connect", target: "cache:6379", acts: ["FLUSHALL", "EVAL", "CONFIG SET", "GET"] },
  ]);
  expect(touches[0].note).toMatch(
    /^Stores the keys of once\. Runs FLUSHALL, which deletes every key.*EVAL, which runs code.*CONFIG SET, which .* Runs GET$/,
  );
});

describe("as a dedupe's store", () => {
  const timeless = { type: "amqp", url: "amqp://broker", queue: "q" };
  const withStore = (dedupe, more = { db }) =>
    flowOf({ io: timeless, once: { type: "dedupe", from: ["io"], ...dedupe }, ...more });

  test("check --replicas points to it, and is content with it", () => {
    expect(said(withStore({}, {}), { replicas: true })).toContain('Set "store" to a redis connection');
    expect(said(withStore({ store: "db" }), { replicas: true })).toBe("");
  });

  test("it must be there, enabled and Redis, and suit the mode", () => {
    expect(said(withStore({ store: "db" }, {}))).toMatch(/^error: There is no connection "db".*Add a redis connection/);
    expect(said(withStore({ store: "bd" }))).toContain('"db"');
    expect(said(withStore({ store: "io" }, {}))).toMatch(/^error: "io" .* cannot be a store/);
    expect(said(withStore({ store: "db" }, { db: { ...db, disabled: true } }))).toMatch(/^error: "db" is disabled/);
    expect(said(withStore({ store: "db", drop: "unchanged" }))).toMatch(/^error: A store cannot drop "unchanged"/);
  });

  test("a rename follows it, also through a parameter and a merge", () => {
    const once = { type: "dedupe", from: ["input"], store: "{{ params.store }}" };
    const subflows = { unique: { params: { store: {} }, nodes: { once } } };
    const inner = { type: "subflow", use: "unique", from: ["io"], params: { store: "db" } };
    const base = { ...withStore({ store: "db" }, { db, inner }), subflows };
    const renamed = renameNodeIn(base, { agent: "a" }, "db", "cache");
    const edited = { ...withStore({ store: "db", within: "1h" }, { db, inner }), subflows };
    const { flow, conflicts } = mergeFlows(base, renamed, edited);
    expect([conflicts, said(flow)]).toEqual([[], ""]);
    expect(flow.agents.a.nodes).toMatchObject({
      once: { store: "cache", within: "1h" },
      inner: { params: { store: "cache" } },
    });
  });

  test("a subflow cannot reach one outside it by name", () => {
    const subflows = { unique: { nodes: { once: { type: "dedupe", from: ["input"], store: "db" } } } };
    const nodes = { io, db, inner: { type: "subflow", use: "unique", from: ["io"] } };
    expect(said(flowOf(nodes, { subflows }))).toContain('"store": "{{ params.NAME }}"');
  });

  test("it keeps a card of its own, so deleting a sink does not take it along", () => {
    const { agents } = withStore({ store: "db" }, { db, run: sink({ command: ["PING"] }) });
    expect(findFolds(agents.a, catalog).sinks.size).toBe(0);
  });
});
