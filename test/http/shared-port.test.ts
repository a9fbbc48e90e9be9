import { expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { catalog } from "../../nodes/catalog.ts";
import { startAgent } from "../support/agent.ts";
import { freePort } from "../support/ports.ts";

/** A webhook for each entry, which answers with its name. */
function answering(listen, webhooks) {
  return Object.fromEntries(
    Object.entries(webhooks).flatMap(([name, settings]) => [
      [name, { type: "http", listen, ...settings }],
      [`${name}-reply`, { type: "sink", from: [name], connection: name, action: "reply", body: name }],
    ]),
  );
}

function caller(port) {
  const send = (method, path, more = {}) => fetch(`http://127.0.0.1:${port}${path}`, { method, ...more });
  const call = async (...request) => {
    const response = await send(...request);
    const text = await response.text();
    return response.status === 200 ? text : response.status;
  };
  return { send, call };
}

test("a request goes to the most specific webhook of any agent, under that one's own rules", async () => {
  const port = await freePort();
  const { send, call } = caller(port);
  const first = answering(port, {
    rest: { path: "/orders/*" },
    one: { path: "/orders/:id", methods: ["GET", "POST"], token: "${TOKEN}" },
  });
  const second = answering(`127.0.0.1:${port}`, {
    latest: { path: "/orders/new", maxBytes: 4 },
    remove: { path: "/orders/:key", methods: ["DELETE"], cors: ["https://app.example.com"] },
    signed: { path: "/signed", signature: "github", signingSecret: "${TOKEN}" },
  });
  const agent = await startAgent(first, { env: { TOKEN: "a-long-token" } });
  await agent.flow.apply({ version: 1, agents: { test: { nodes: first }, other: { nodes: second } } });
  await expect.poll(() => call("POST", "/orders/new")).toBe("latest");

  expect(await call("POST", "/orders/7")).toBe(401);
  expect(await call("POST", "/orders/7?token=a-long-token")).toBe("one");
  expect(await call("HEAD", "/orders/7")).toBe(401);
  expect(await call("POST", "/orders/7/lines")).toBe("rest");
  expect(await call("DELETE", "/orders/7")).toBe("remove");
  expect(await call("POST", "/signed")).toBe(401);
  expect(await call("POST", "/orders/new", { body: "12345" })).toBe(413);
  expect(await call("POST", "/orders/7/lines", { body: "12345" })).toBe("rest");
  expect(await call("POST", "/nowhere")).toBe(404);
  const wrong = await send("PUT", "/orders/7");
  expect([wrong.status, wrong.headers.get("allow").split(", ").sort()]).toEqual([405, ["DELETE", "GET", "POST"]]);

  const allowed = async (method) => {
    const headers = { origin: "https://app.example.com", "access-control-request-method": method };
    return (await send("OPTIONS", "/orders/7", { headers })).headers.get("access-control-allow-origin");
  };
  expect([await allowed("DELETE"), await allowed("POST")]).toEqual(["https://app.example.com", null]);

  await agent.stop();
  await expect(call("POST", "/orders/new")).rejects.toThrow();
});

test("one that is backed up, and edits of others, disturb no other's requests", async () => {
  const listen = await freePort();
  const { call } = caller(listen);
  const base = {
    slow: { type: "http", listen, path: "/slow", maxBytes: 40_000_000 },
    out: { type: "probe" },
    send: { type: "sink", from: ["slow"], connection: "out" },
    ...answering(listen, { any: { path: "/hooks/*" } }),
  };
  const agent = await startAgent(base, { prepare: (probe) => probe("out").hold() });
  await agent.ready();
  // More content than a source may have in flight, so it pauses.
  const waiting = [call("POST", "/slow", { body: Buffer.alloc(34_000_000, "a") })];
  await expect.poll(() => agent.probe("out").held.length, { timeout: 20_000 }).toBe(1);
  waiting.push(call("POST", "/slow"));
  expect(await call("POST", "/hooks/a")).toBe("any");

  await agent.apply({ ...base, ...answering(listen, { added: { path: "/hooks/a" } }) });
  expect(await call("POST", "/hooks/a")).toBe("added");

  // While it is edited, its callers are never handed to the webhook with the wider path.
  const seen = new Set();
  let isEditing = true;
  const calling = (async () => {
    while (isEditing) seen.add(await call("POST", "/hooks/a"));
  })();
  for (const timeout of ["5s", "6s", "7s"])
    await agent.apply({ ...base, ...answering(listen, { added: { path: "/hooks/a", timeout } }) });
  isEditing = false;
  await calling;
  expect([...seen].filter((answer) => answer !== "added" && answer !== 503)).toEqual([]);

  await agent.apply({ ...base, ...answering(listen, { renamed: { path: "/hooks/a" } }) });
  await expect.poll(() => call("POST", "/hooks/a")).toBe("renamed");
  await agent.apply(base);
  await expect.poll(() => call("POST", "/hooks/a")).toBe("any");

  expect(agent.probe("out").held.length).toBe(1);
  agent.probe("out").release();
  expect(await Promise.all(waiting)).toEqual(["", ""]);
});

test("a clash that variables hide, and another flow's port, are reported", async () => {
  const listen = await freePort();
  const nodes = answering(listen, { a: { path: "/x" }, b: { listen: "${PORT}", path: "/x" } });
  const agent = await startAgent(nodes, { env: { PORT: `${listen}` } });
  await expect.poll(() => agent.status("b").detail).toContain('"a" already takes POST /x');
  await expect.poll(() => caller(listen).call("POST", "/x")).toBe("a");
  const stranger = await startAgent(answering(listen, { c: { path: "/y" } }));
  await expect.poll(() => stranger.status("c").diagnosis).toBe("busy");
});

test.each([
  [{}, {}, "path", '"one/a" already takes POST for any path on 127.0.0.1:8080.'],
  [{ path: "/a/:x" }, { path: ["/b", "/a/:y/"] }, "path", "already takes POST /a/:y/"],
  [{ path: "/a", listen: "${PORT}" }, { path: "/a", listen: "${PORT}" }, "path", "already takes"],
  [{ path: "/a" }, { path: "/b", listen: "0.0.0.0:8080" }, "listen", "another host, 127.0.0.1"],
  [{ path: "/a", cert: "a.pem", key: "a.key" }, { path: "/b" }, "cert", "one set of TLS settings"],
  [{ path: "/a" }, { path: "/a", methods: ["GET"] }],
  [{}, { path: "/a" }],
  [{}, { listen: "127.0.0.2:8080" }],
  [{}, { disabled: true }],
])("check: %j beside %j", (a, b, setting = undefined, text = undefined) => {
  const agents = { one: { nodes: answering(8080, { a }) }, two: { nodes: answering(8080, { b }) } };
  const found = (flow, severity) =>
    checkFlow({ version: 1, agents: flow }, catalog).filter(
      (one) => one.severity === severity && one.node === "b" && !/^Anyone/.test(one.message),
    );
  const clash = { node: "b", setting: [setting] };
  expect(found(agents, "error")).toEqual([]);
  expect(found(agents, "warning")).toMatchObject(setting ? [{ ...clash, message: expect.stringContaining(text) }] : []);
  expect(found({ one: { nodes: answering(8080, { a, b }) } }, "error")).toMatchObject(setting ? [clash] : []);
});
