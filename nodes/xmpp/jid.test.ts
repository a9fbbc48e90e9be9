import fc from "fast-check";
import { expect, test } from "vitest";
import { parseService } from "./endpoint.ts";
import { isListed, parseJid, whyNotJid } from "./jid.ts";

test("an address is split as RFC 7622 says, and only its resource keeps its case", () => {
  expect(parseJid("Ada@Example.ORG./Desk/a@b")).toEqual({
    local: "ada",
    domain: "example.org",
    resource: "Desk/a@b",
    bare: "ada@example.org",
    full: "ada@example.org/Desk/a@b",
  });
  expect(["example.org", "zoë@bücher.example", "a@[::1]", "a@127.0.0.1/b c"].map(whyNotJid).filter(Boolean)).toEqual(
    [],
  );
});

test.each(["", "@a.org", "a@", "a@b@c", "a b@c", "a@b c", "a@b/", "a<b@c", "a@b/\n", `${"é".repeat(512)}@b`, "a@b..c"])(
  "%j is refused",
  (text) => expect(() => parseJid(text)).toThrow("is not an XMPP address"),
);

test("an address that is taken reads the same again", () => {
  const text = fc.string({ unit: fc.constantFrom(..."aB.@/ é<＠／İ"), maxLength: 8 });
  const taken = text.filter((one) => whyNotJid(one) === undefined);
  fc.assert(
    fc.property(taken, (one) => void expect(parseJid(parseJid(one).full)).toEqual(parseJid(one))),
    { seed: 1, numRuns: 300 },
  );
});

test("a list names accounts, sessions, domains or everyone", () => {
  const lists = [
    "all",
    "ADA@a.org",
    "ada@a.org/desk",
    "*@a.org",
    "ada@a.org/phone",
    "a.org",
    "*@b.a.org",
    [],
    undefined,
  ];
  expect(lists.filter((list) => isListed(list, "ada@a.org/desk"))).toEqual(lists.slice(0, 4));
  expect(isListed("*@a.org", "eve@evil.org/ada@a.org")).toBe(false);
});

test("a service is a host with an optional scheme and port", () => {
  expect(["a.org", "xmpps://a.org", "[::1]:15222", "WSS://a.org/ws"].map(parseService)).toEqual([
    { scheme: "xmpp", host: "a.org", port: 5222 },
    { scheme: "xmpps", host: "a.org", port: 5223 },
    { scheme: "xmpp", host: "::1", port: 15222 },
    { scheme: "wss", host: "a.org", port: 443, url: "wss://a.org/ws" },
  ]);
  const bad = [
    "http://a.org",
    "a.org:0",
    "a.org:70000",
    "xmpp://me:pw@a.org",
    "xmpp://a.org/path",
    "a b",
    "constructor://a",
  ];
  expect(bad.map(parseService).filter(Boolean)).toEqual([]);
});
