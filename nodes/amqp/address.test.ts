import fc from "fast-check";
import { expect, test } from "vitest";
import { brokersOf, parseAddress, sameVirtualHost } from "./address.ts";

const at = (name, port = 5672) => ({ name, port });

test.each([
  ["localhost", { tls: false, login: undefined, hosts: [at("localhost")], vhost: "/" }],
  ["bob:pw@mq:5673/shop", { login: { user: "bob", password: "pw" }, hosts: [at("mq", 5673)], vhost: "shop" }],
  ["guest:guest@localhost:5672/", { login: { user: "guest", password: "guest" }, vhost: "/" }],
  ["AMQPS://mq/%2F", { tls: true, hosts: [at("mq", 5671)], vhost: "/" }],
  ["amqp://[::1]:1,b,c:3/v", { hosts: [at("::1", 1), at("b"), at("c", 3)] }],
  ["amqp://u:p@s/s#:?100%@mq", { login: { user: "u", password: "p@s/s#:?100%" }, hosts: [at("mq")] }],
  ["amqp://j%C3%BCrgen:pä%C3%9F@mq/a%40b", { login: { user: "jürgen", password: "päß" }, vhost: "a@b" }],
  ["amqp://mq:5673/a@b", { login: undefined, hosts: [at("mq", 5673)], vhost: "a@b" }],
  [" amqp://mq\r\n", { hosts: [at("mq")] }],
])("reads %j", (url, address) => {
  expect(parseAddress(url)).toMatchObject(address);
});

test.each([
  ["http://u:hunter2@mq", /scheme/],
  ["amqp://u:hunter2@", /no host/],
  ["amqp://u:hunter2", /malformed/],
  ["amqp://u:hunter2@mq:70000", /65535/],
  ["amqp://u:hunter2@a,,b", /malformed/],
])("says what is wrong with %j, without the password", (url, problem) => {
  expect(parseAddress(url)).toMatch(problem);
  expect(parseAddress(url)).not.toContain("hunter2");
});

test("any percent-encoded login and virtual host come back", () => {
  const text = fc.string({ unit: "grapheme", minLength: 1 });
  const property = fc.property(text, text, text, (user, password, vhost) => {
    const [u, p, v] = [user, password, vhost].map(encodeURIComponent);
    expect(parseAddress(`amqp://${u}:${p}@mq/${v}`)).toMatchObject({ login: { user, password }, vhost });
  });
  fc.assert(property, { seed: 1 });
});

test("names brokers without their login", () => {
  expect(brokersOf("amqps://u:p@a,[::1]:9")).toEqual(["a:5671", "[::1]:9"]);
  expect(brokersOf("amqp://u:p@${HOST}/v")).toEqual(["${HOST}"]);
  expect(brokersOf("${AMQP_URL}")).toEqual(["${AMQP_URL}"]);
});

test("tells virtual hosts apart, whoever logs in", () => {
  expect(sameVirtualHost("a:b@localhost", "amqp://c:d@127.0.0.1:5672/%2f")).toBe(true);
  expect(sameVirtualHost("mq/one", "mq/two")).toBe(false);
  expect(sameVirtualHost("${A}", "${B}")).toBe(false);
});
