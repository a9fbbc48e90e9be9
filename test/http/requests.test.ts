import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { startAgent } from "../support/agent.ts";
import { createAuthority } from "../support/certificates.ts";
import { freePort } from "../support/ports.ts";
import { serve, start } from "./sender.ts";

const FORM = "application/x-www-form-urlencoded";

test("fills in and escapes the URL, logs in, and passes the answer on", async () => {
  const { url, seen } = await serve((response) => {
    const headers = { "content-type": "application/json", "content-encoding": "gzip", "set-cookie": "s=1", etag: "e" };
    response.writeHead(201, headers).end(gzipSync('{"id":9007199254740993}'));
  });
  const { push, answers } = await start(
    { url: `${url}/v1`, bearerToken: "the-token", headers: { "X-Api-Key": "the-key" } },
    {
      url: "/a/{{ data.id }}",
      query: { q: "{{ data.id }}", none: "{{ data.none }}" },
      headers: { "x-api-key": "{{ data.id }}" },
    },
  );
  expect(await push({ id: "x/y?z&é" }, { private: "yes" })).toBeUndefined();
  expect(seen).toMatchObject([
    {
      method: "POST",
      url: "/v1/a/x%2Fy%3Fz%26%C3%A9?q=x%2Fy%3Fz%26%C3%A9",
      body: '{"id":"x/y?z&é"}',
      headers: { authorization: "Bearer the-token", "x-api-key": "the-key", "content-type": "application/json" },
    },
  ]);
  expect(seen[0].headers).not.toHaveProperty("private");
  expect(answers).toMatchObject([{ value: { id: 9007199254740993n }, headers: { status: 201, etag: "e" } }]);
  expect(answers[0].headers).not.toHaveProperty("set-cookie");
});

test.each([
  [{ method: "GET" }, "", undefined],
  [{ body: "n is {{ data.n }}" }, "n is 1", "text/plain; charset=utf-8"],
  [{ body: { text: "{{ data.n }}" } }, '{"text":1}', "application/json"],
  [{ body: { a: "x y", b: [1, 2] }, form: true }, "a=x+y&b=1&b=2", "application/x-www-form-urlencoded"],
  [{ body: { a: "x y" }, headers: { "Content-Type": FORM } }, "a=x+y", FORM],
  [{ headers: { "content-type": `${FORM}; charset=utf-8` } }, "n=1", `${FORM}; charset=utf-8`],
  [{ body: "n={{ data.n }}", format: "json", headers: { "content-type": FORM } }, "n=1", FORM],
])("a sink with %j sends %j", async (sink, body, type) => {
  const { url, seen } = await serve();
  await (await start({}, { url, ...sink })).push({ n: 1 });
  expect([seen[0].body, seen[0].headers["content-type"]]).toEqual([body, type]);
});

test.each([FORM, "multipart/form-data"])("an object is sent as the %s that its connection names", async (type) => {
  const { url, seen } = await serve();
  await (await start({ url, headers: { "Content-Type": type } })).push({ n: 1 });
  const [{ body, headers }] = seen;
  expect([...(await new Response(body, { headers }).formData())]).toEqual([["n", "1"]]);
});

test("a message cannot take the login to another server, or add a header", async () => {
  const other = await serve();
  const { url, seen } = await serve();
  const { push } = await start(
    { url: url.replace("//", "//me:p%40ss@") },
    { url: "{{ data.url }}", headers: { "X-Note": "{{ data.note }}" } },
  );
  expect((await push({ url: other.url })).error).toMatch(/not below the connection's own/);
  expect((await push({ url: "/", note: "a\r\nX-More: b" })).error).toMatch(/line break/);
  expect((await push({})).error).toMatch(/data.url is missing/);
  expect(await push({ url: `${url}/next` })).toBeUndefined();
  expect([seen.map(({ headers }) => headers.authorization), other.seen]).toEqual([[`Basic ${btoa("me:p@ss")}`], []]);
});

test("follows redirects within the server, and drops the body only after a 303", async () => {
  const other = await serve();
  const moves = { "/1": [302, "/2"], "/2": [303, "/3"], "/away": [307, other.url], "/loop": [307, "/loop"] };
  const { url, seen } = await serve((response, request) => {
    const [status, location] = moves[request.url] ?? [200, ""];
    response.writeHead(status, { location }).end();
  });
  const { push } = await start({ url, bearerToken: "the-token" }, { url: "{{ data }}", redirects: "server" });
  expect(await push("/1")).toBeUndefined();
  expect(seen.map(({ method, url, body }) => `${method} ${url} ${body}`)).toEqual([
    'POST /1 "/1"',
    'POST /2 "/1"',
    "GET /3 ",
  ]);
  expect((await push("/away")).error).toMatch(/is not followed/);
  expect((await push("/loop")).error).toMatch(/in a loop/);
  expect(other.seen).toEqual([]);
});

test("a POST that is redirected to itself is sent once, and the login stays below the base path", async () => {
  const { url, seen } = await serve((response, { method, url }) => {
    const location = method === "POST" && { "/api/form": "/api/form", "/api/out": "/public" }[url];
    response.writeHead(location ? 302 : 200, { location: location || "" }).end();
  });
  const { push } = await start({ url: `${url}/api`, bearerToken: "the-token" }, { url: "{{ data }}" });
  expect([await push("form"), await push("out")]).toEqual([undefined, undefined]);
  expect(seen.map(({ method, url, headers }) => `${method} ${url} ${"authorization" in headers}`)).toEqual([
    "POST /api/form true",
    "GET /api/form true",
    "POST /api/out true",
    "POST /public false",
  ]);
});

test.each([
  [["bad", "good"], ["good"]],
  [["good", "bad"], ["good"]],
])("a message that the server only hangs up on fails alone: %j", async (bodies, accepted) => {
  const { url, seen } = await serve((response, { body }) => (body === '"bad"' ? response.destroy() : response.end()));
  const { push } = await start({ url });
  const failures = await Promise.all(bodies.map((body) => push(body)));
  expect(failures.map((failure) => failure?.error)).toEqual(
    bodies.map((body) => (body === "bad" ? expect.stringMatching(/closed the connection each time/) : undefined)),
  );
  expect(
    seen.filter(({ method, body }) => method === "POST" && body !== '"bad"').map(({ body }) => JSON.parse(body)),
  ).toEqual(accepted);
});

test("a key that a sink takes from the message is hidden where the server quotes it", async () => {
  const { url } = await serve((response, { headers }) => response.writeHead(403).end(`${headers["x-api-key"]} is bad`));
  const { push } = await start({ url }, { headers: { "x-api-key": "{{ data.code }}" } });
  expect((await push({ code: "Zq81kQp09LmvT3bq" })).error).toMatch(/It said: \*\*\* is bad$/);
});

test("with no retries, each request in an outage makes its own attempt, and waits out no back-off", async () => {
  const { push } = await start({ url: `http://127.0.0.1:${await freePort()}`, retries: 0 });
  // The back-off before this many attempts adds up to minutes.
  for (let count = 0; count < 20; count++) expect((await push(count)).error).toMatch(/refused/i);
});

test("honours Retry-After, and holds later messages back meanwhile", async () => {
  const { url, seen } = await serve((response, _request, count) =>
    response.writeHead(count === 1 ? 429 : 200, { "retry-after": "1" }).end(),
  );
  const { push } = await start({ url });
  expect(await Promise.all([push(1), push(2)])).toEqual([undefined, undefined]);
  expect(seen.map(({ body }) => body)).toEqual(["1", "1", "2"]);
  expect(seen[1].at - seen[0].at).toBeGreaterThanOrEqual(950);
});

test("an error port has the status, and the connection is failing only while the server is", async () => {
  const { url } = await serve((response, _request, count) => response.writeHead(count === 1 ? 503 : 404).end());
  const run = await startAgent({
    in: { type: "probe" },
    api: { type: "http", url, retries: 0 },
    call: { type: "sink", from: ["in"], connection: "api" },
    tell: { type: "sink", from: ["call:error"], connection: "in", body: "{{ headers.error_status }}" },
  });
  await run.probe("in").push("a");
  expect([run.probe("in").sent[0].text, run.stats().nodes.api.isFailing]).toEqual(["503", true]);
  await run.probe("in").push("b");
  expect([run.probe("in").sent[1].text, run.stats().nodes.api.isFailing]).toEqual(["404", undefined]);
});

test.each([
  ["a 503", (response) => response.writeHead(503).end("busy"), 2, /503 Service Unavailable. It said: busy/],
  ["a 404", (response) => response.writeHead(404).end("no\r\nsuch"), 1, /404 Not Found. It said: no such/],
  ["a hang-up", (response) => response.destroy(), 2, /hang up/],
  ["a 503 with too large a page", (response) => response.writeHead(503).end("x".repeat(101)), 2, /503 Service/],
  ["half a 404", (response) => response.writeHead(404).write("a", () => response.destroy()), 1, /404 Not Found/],
  ["a day's Retry-After", (response) => response.writeHead(429, { "retry-after": 86_400 }).end(), 1, /wait of 1 d/],
])("fails after %s", async (_what, handle, tries, error) => {
  const { url, seen } = await serve(handle);
  const { push } = await start({ url, retries: 1, maxBytes: 100 });
  expect((await push()).error).toMatch(error);
  expect(seen.length).toBe(tries);
});

const cutShort = (response) => response.write("a", () => response.destroy());
const tooLarge = (response) => response.end("x".repeat(101));
const seeOther =
  (then) =>
  (response, { method }) =>
    method === "POST" ? response.writeHead(303, { location: "/result" }).end() : then(response);

test.each([
  ["is cut short", cutShort, /abort|closed/],
  ["is too large", tooLarge, /larger than 100 bytes/],
  ["never ends", (response) => response.write("a"), /in time/],
  ["is behind a redirect to a 503", seeOther((response) => response.writeHead(503).end()), /answered 503/],
  ["is behind a redirect to a hang-up", seeOther((response) => response.destroy()), /hang up/],
])(
  "a POST that was accepted is sent once, and fails only where a wire needs a response that %s",
  async (_what, handle, why) => {
    const { url, seen } = await serve(handle);
    const api = { type: "http", url, retries: 1, maxBytes: 100, timeout: "2s" };
    const { run, push, answers } = await start(api);
    expect([(await push()).error, answers]).toEqual([expect.stringMatching(why), []]);
    await run.apply({
      in: { type: "probe", format: "json" },
      api,
      ask: { type: "sink", from: ["in"], connection: "api" },
    });
    expect(await push()).toBeUndefined();
    expect(run.logs.at(-1)).toMatchObject({
      level: "warn",
      message: expect.stringContaining("its response is missing"),
    });
    expect(seen.filter(({ method }) => method === "POST")).toHaveLength(2);
  },
);

test.each([
  ["cut short", cutShort, 2, /GET to .* failed/],
  ["too large", tooLarge, 1, /larger than 100 bytes/],
])("a GET fails when its response is %s", async (_what, handle, tries, error) => {
  const { url, seen } = await serve(handle);
  const { push } = await start({ url, retries: 1, maxBytes: 100 }, { method: "GET" });
  expect([(await push()).error, seen.length]).toEqual([expect.stringMatching(error), tries]);
});

test("gives up on a server that never answers", async () => {
  const { url } = await serve(() => {});
  const { push } = await start({ retries: 0, timeout: "100ms" }, { url });
  expect((await push()).error).toMatch(/did not answer in time/);
});

test("passes any status on when asked to", async () => {
  const { url } = await serve((response) => response.writeHead(503).end("busy"));
  const { push, answers } = await start({ url }, { anyStatus: true });
  expect([await push(), answers]).toMatchObject([undefined, [{ text: "busy", headers: { status: 503 } }]]);
});

test("a refused login is said plainly, and messages wait for its fix", async () => {
  const { url, seen } = await serve((response, { headers }) =>
    response.writeHead(headers.authorization === "Bearer right-token" ? 200 : 401).end(),
  );
  const nodes = (bearerToken) => ({
    in: { type: "probe" },
    api: { type: "http", url, bearerToken },
    ask: { type: "sink", from: ["in"], connection: "api" },
  });
  const run = await startAgent(nodes("wrong-token"));
  const settled = Promise.all(["a", "b"].map((text) => run.probe("in").push(text)));
  await expect
    .poll(() => run.status("api"))
    .toMatchObject({
      diagnosis: "password",
      detail: expect.stringMatching(/401/),
    });
  await run.apply(nodes("right-token"));
  expect([await settled, seen.map(({ body }) => body)]).toEqual([
    [undefined, undefined],
    ["a", "a", "b"],
  ]);
});

test("a secret URL stays out of errors and logs, even if the server quotes it", async () => {
  const { url, seen } = await serve((response, request) => response.writeHead(404).end(`Cannot POST ${request.url}`));
  const { run, push } = await start({ secretUrl: `${url}/services/s3cr3t` });
  const failure = await push();
  expect([seen[0].url, failure.error]).toEqual(["/services/s3cr3t", expect.stringContaining("404")]);
  expect(JSON.stringify([failure, run.logs])).not.toContain("s3cr3t");
});

test("trusts a private authority only with ca", async () => {
  const authority = await createAuthority();
  const { url, seen } = await serve(undefined, await authority.issue());
  const { run } = await start({ url });
  await expect.poll(() => run.status("api").diagnosis).toBe("certificate");
  expect([await (await start({ url, ca: authority.ca })).push(), seen.length]).toEqual([undefined, 1]);
});

test("has several requests open at once if told to, and passes the answers on in order", async () => {
  const open = [];
  const { url } = await serve((response, { body }) => open.push(() => response.end(body)));
  const { run, push, answers } = await start({ url, concurrency: 3 });
  const pushed = Promise.all([1, 2, 3, 4].map((n) => push(n)));
  await expect.poll(() => [open.length, run.stats().nodes.api.unconfirmed]).toEqual([3, 4]);
  for (const answer of open.splice(0).reverse()) answer();
  await expect.poll(() => open.length).toBe(1);
  open[0]();
  await pushed;
  expect(answers.map(({ text }) => text)).toEqual(["1", "2", "3", "4"]);
});
