import fc from "fast-check";
import { expect, test } from "vitest";
import { matchRoute, parseListen, retryAfter } from "../../engine/kit/run.ts";
import { parseHttpUrl } from "../../engine/kit/urls.ts";
import { fixedOrigin } from "./address.ts";
import { targetOf } from "./target.ts";

const base = new URL("https://api.test/v1?key=k");

test.each([
  ["", "https://api.test/v1?key=k"],
  ["/a/b?c=1", "https://api.test/v1/a/b?c=1&key=k"],
  ["a", "https://api.test/v1/a?key=k"],
  ["?key=other", "https://api.test/v1?key=k"],
  ["//other.test/a", "https://api.test/v1/other.test/a?key=k"],
  ["https://api.test/v1/page/2", "https://api.test/v1/page/2?key=k"],
])("%j below a connection's URL is %s", (text, href) => {
  expect(targetOf(base, text).href).toBe(href);
});

test.each([
  "https://other.test/v1",
  "http://api.test/v1",
  "https://api.test/v10",
  "https://u:p@api.test/v1",
  "/a/..",
  "/a/%2E%2e/b",
  "a\\.\t.\\b",
  "file:///v1",
])("%j is refused", (text) => {
  expect(() => targetOf(base, text)).toThrow(/not below|as a part of its path/);
});

const awkward = fc.string({
  unit: fc.constantFrom(..."/\\.@:?#\t\n a", "%2e", "http:", "https://", "other.test", "api.test", "/v1"),
});

test("no text leads away from the connection's server and path", () => {
  let accepted = 0;
  const property = fc.property(awkward, (text) => {
    let url: URL;
    try {
      url = targetOf(base, text);
    } catch {
      return;
    }
    accepted++;
    expect(url.href).toMatch(/^https:\/\/api\.test\/v1[/?]/);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
  expect(accepted).toBeGreaterThan(500);
});

test("where a sink's URL is said to have a fixed server, no value changes it", () => {
  const property = fc.property(awkward, awkward, (written, value) => {
    const origin = fixedOrigin(`https://${written}{{ data }}`)?.origin;
    const url = parseHttpUrl(`https://${written}${value}`);
    if (origin && url) expect(url.origin).toBe(origin);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
  expect(fixedOrigin("https://api.test/{{ data }}")?.host).toBe("api.test");
});

test("routes match whole parts", () => {
  const routes = ["/a/:id", "/files/*"];
  expect(matchRoute(routes, "/a/x%2Fy/")).toEqual({ route: "/a/:id", params: { id: "x/y" } });
  expect(matchRoute(routes, "/files/a/%")?.params).toEqual({ "*": "a/%" });
  expect(["/a", "/a/1/2", "/filesx"].map((path) => matchRoute(routes, path))).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test("a port alone is on loopback", () => {
  expect([80, ":80", "[::]:80", "x:0", "http://x:80"].map(parseListen)).toEqual([
    { host: "127.0.0.1", port: 80 },
    { host: "127.0.0.1", port: 80 },
    { host: "::", port: 80 },
    undefined,
    undefined,
  ]);
});

test("Retry-After is seconds or a date", () => {
  const headers = ["2", "Thu, 01 Jan 1970 00:00:09 GMT", "soon"];
  expect(headers.map((header) => retryAfter(header, 1000))).toEqual([2000, 8000, undefined]);
});
