import { expect, test } from "vitest";
import { catalog } from "../../nodes/catalog.ts";
import { liftSetting, maskedRanges, unfinishedPassword } from "./lift.ts";

function lift(nodes, setting, value, stored = []) {
  const [[name, node]] = Object.entries(nodes);
  return liftSetting({ name, node, setting, value }, { version: 1, agents: { main: { nodes } } }, catalog, stored);
}

function masked(text, kind) {
  const hide = (shown, [from, to]) => shown.slice(0, from) + "*".repeat(to - from) + shown.slice(to);
  return maskedRanges(text, kind).reduce(hide, text);
}

test("a password leaves a URL, a map and a list", () => {
  expect(lift({ bus: { type: "amqp" } }, "url", "amqp://app:p@ss/1@host/v")).toEqual({
    value: "amqp://app:${BUS_PASSWORD}@host/v",
    secrets: { BUS_PASSWORD: "p@ss/1" },
  });
  expect(lift({ api: { type: "http" } }, "headers", { Accept: "text/csv", Authorization: "Bearer abc" })).toEqual({
    value: { Accept: "text/csv", Authorization: "Bearer ${API_AUTHORIZATION}" },
    secrets: { API_AUTHORIZATION: "abc" },
  });
  const rooms = [
    { room: "a", password: "one" },
    { room: "b", password: "two" },
  ];
  expect(lift({ chat: { type: "xmpp" } }, "roomOptions", rooms).secrets).toEqual({
    CHAT_PASSWORD: "one",
    CHAT_PASSWORD_2: "two",
  });
});

test("a new password takes the old one's variable, unless another node depends on that", () => {
  const chat = { type: "xmpp", password: "${MINE}" };
  expect(lift({ chat }, "password", "new", ["MINE"])).toEqual({ value: "${MINE}", secrets: { MINE: "new" } });
  expect(lift({ chat, copy: chat }, "password", "new").secrets).toEqual({ MINE: "new" });
  expect(lift({ chat, copy: chat }, "password", "new", ["MINE"]).secrets).toEqual({ CHAT_PASSWORD: "new" });
  expect(lift({ chat: { type: "xmpp" } }, "password", "new", ["CHAT_PASSWORD"]).value).toBe("${CHAT_PASSWORD_2}");
  expect(lift({ bus: { type: "amqp", url: "${URL}" } }, "url", "amqp://a:b@c").secrets).toEqual({ BUS_PASSWORD: "b" });
});

test("a subflow's parameter stays where a secret would be", () => {
  const url = "amqp://app:{{ params.password }}@host";
  expect(lift({ bus: { type: "amqp" } }, "url", url)).toEqual({ value: url, secrets: {} });
  expect(masked(url, "url")).toBe(url);
  expect(lift({ bus: { type: "amqp" } }, "url", "amqp://app:abc@{{ params.host }}").value).toBe(
    "amqp://app:${BUS_PASSWORD}@{{ params.host }}",
  );
});

test.each([
  ["amqp://app:hunt", "amqp://app:****"],
  ["app:hunt", "app:****"],
  ["amqp://app:hunter2@host:5672", "amqp://app:*******@host:5672"],
  ["amqp://app:${PASSWORD}@host", "amqp://app:${PASSWORD}@host"],
  ["amqp://app:${PASSWORD:-abc}@host", "amqp://app:${PASSWORD:-***}@host"],
  ["${URL:-amqp://app:abc@host}", "${URL:-amqp://app:***@host}"],
  ["https://host/x?token=abc&page=1", "https://host/x?token=***&page=1"],
])("%s shows as %s", (text, shown) => expect(masked(text, "url")).toBe(shown));

test.each([
  "amqp:",
  "amqp:/",
  "amqp://",
  "amqp://host:",
  "amqp://host:5672/shop",
  "amqp://one:5672,two:5672",
  "amqp://host:${PORT}/shop",
  "amqp://user@host:5672",
  "amqp://[::1]:5672",
  "unix:/run/broker",
  "sqlite:data.db",
  "sqlite::memory:",
])("%s has no unfinished password", (url) => expect(unfinishedPassword(url)).toBeUndefined());
