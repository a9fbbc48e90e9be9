import { expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { liftSecrets } from "../../engine/flow/variables/secrets.ts";
import { catalog } from "../catalog.ts";
import { spec } from "./spec.ts";

const flowOf = (nodes) => ({ version: 1, agents: { a: { nodes } } });

function problems(settings, others = {}): string {
  const send = { type: "sink", from: ["io"], connection: "ws" };
  const nodes = { ...others, ws: { type: "websocket", ...settings }, io: { type: "stdio" }, send };
  return checkFlow(flowOf(nodes), catalog)
    .map(({ message, mend }) => `${message} ${mend}`)
    .join("\n");
}

test.each([
  { listen: 8090 },
  { listen: "ws://127.0.0.1:8090" },
  { listen: "0.0.0.0:8090", token: "${TOKEN}", origins: ["*"] },
  { connect: "wss://example.org/feed", onConnect: [{ op: "subscribe" }, "go"] },
  { connect: "${FEED_URL}" },
])("%j is fine", (settings) => expect(problems(settings)).toBe(""));

test.each([
  [{}, /no address/],
  [{ listen: 8090, connect: "ws://example.org" }, /both listen and connect/],
  [{ listen: "ws://127.0.0.1:8090/live" }, /A path goes in "path"/],
  [{ listen: "wss://127.0.0.1:8090" }, /needs a certificate/],
  [{ listen: "0.0.0.0:8090" }, /Anyone who can reach/],
  [{ listen: 8090, origins: ["*"] }, /Any page that you open/],
  [{ listen: 8090, origins: ["example.org"] }, /not an origin/],
  [{ listen: 8090, onConnect: "hello" }, /"peer" port/],
  [{ connect: "wss://example.org", onConnect: '{"api_key": "Zq81kfP0aL3mX7wB"}' }, /seems to hold a secret/],
  [{ connect: "example.org" }, /Start it with "wss/],
  [{ connect: "ws://example.org", token: "${TOKEN}" }, /unencrypted/],
  [{ connect: "ws://example.org", ca: "ca.pem" }, /not encrypted/],
  [{ connect: "wss://example.org", headers: { "Sec-WebSocket-Protocol": "v1" } }, /Use "protocols"/],
  [{ connect: "wss://example.org", token: "${A}", headers: { Authorization: "${B}" } }, /Two kinds/],
])("%j is not", (settings, problem) => expect(problems(settings)).toMatch(problem));

test("a port is shared by path with other servers, and with webhooks that have the same TLS", () => {
  const beside = (other) => problems({ listen: 8090, path: "/a" }, { other: { listen: 8090, ...other } });
  expect(beside({ type: "websocket", path: "/b" })).not.toMatch(/8090/);
  expect(beside({ type: "http", path: "/a", methods: ["GET"] })).not.toMatch(/8090/);
  expect(beside({ type: "websocket", path: "/a/" })).toMatch(/already takes WebSockets \/a on 127.0.0.1:8090/);
  expect(beside({ type: "http", cert: "c.pem", key: "k.pem" })).toMatch(/one set of TLS settings/);
});

test("no secret stays in the flow, or shows on the card or in the review", () => {
  const secret = "Zq81kfP0aL3mX7wB";
  const settings = {
    connect: `wss://me:${secret}@example.org/feed?token=${secret}`,
    token: secret,
    onConnect: [{ type: "auth", access_token: secret }],
  };
  const { flow } = liftSecrets(flowOf({ ws: { type: "websocket", ...settings } }), catalog);
  expect(JSON.stringify(flow)).not.toContain(secret);
  expect(spec.describe(settings)).toBe("example.org:443");
  expect(spec.touches(settings, {}, () => undefined)).toEqual([{ action: "connect", target: "example.org:443" }]);
});
