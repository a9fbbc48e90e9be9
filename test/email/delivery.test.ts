import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { shortenRetryWaits, shortenTimeouts } from "../conformance/suite/waits.ts";
import { startAgent } from "../support/agent.ts";
import { tempDir } from "../support/temp.ts";
import { testConnection } from "../support/test-connection.ts";
import { useSmtp } from "./mailing.ts";

const { open, start, authority } = useSmtp();
const LOGIN = { user: "flow@example.com", password: "p@ss:w/ö?r#d% x" };
const GREYLISTED = { at: "RCPT", has: "grey@", reply: "450 4.7.1 Greylisted" } as const;
const arrivals = async (server) => (await server.mails()).map(({ text, recipients }) => `${text}: ${recipients}`);

describe("connecting", () => {
  const probe = (server, more = {}) => testConnection("email", { ...server.settings, ...more });

  test.each([{}, { tls: "implicit" }, { without: ["PLAIN"] }])("logs in with any password, to %j", async (options) => {
    const withLogin = (login: string) => (server) => ({
      url: server.settings.url.replace("//", `//${login}@`),
      sender: undefined,
    });
    const env = {
      PASSWORD: LOGIN.password,
      TYPED: `${LOGIN.user}:${LOGIN.password}`,
      ENCODED: [LOGIN.user, LOGIN.password].map(encodeURIComponent).join(":"),
    };
    const logins = ["flow@example.com:${PASSWORD}", "${TYPED}", "${ENCODED}"].map(withLogin);
    for (const connection of [...logins, { username: LOGIN.user, password: "${PASSWORD}" }]) {
      const { send } = await start({}, { options: { ...LOGIN, ...options }, connection, env });
      expect(await send("hello")).toMatchObject({ sender: LOGIN.user, text: "hello" });
    }
  });

  test("Test connection logs in, and sends nothing", async () => {
    const server = await open({ user: "flow", password: "right one" });
    const login = (password: string) => ({
      username: "flow",
      password: `\${PASSWORD:-${password}}`,
      clientName: "me.example.com",
    });
    expect(await probe(server, login("right one"))).toEqual({
      ok: true,
      detail: expect.stringMatching(/^Logged in .* with TLS/),
    });
    expect(await probe(server, login("wrong one"))).toMatchObject({
      diagnosis: "password",
      detail: expect.stringMatching(/535/),
    });
    expect((await probe(server)).detail).toMatch(/offers a login/);
    expect(await server.seen()).toEqual(["AUTH flow", "AUTH flow"]);
    expect(await server.names()).toContain("me.example.com");
  });

  test("a certificate is verified, with or without allowPlaintext", async () => {
    const other = await authority().issue(["mail.example.com"]);
    for (const tls of [undefined, "implicit"] as const) {
      const server = await open({ tls, ...other });
      const refused = (detail: RegExp) => ({
        ok: false,
        diagnosis: "certificate",
        detail: expect.stringMatching(detail),
      });
      expect(await probe(server, { ca: undefined, allowPlaintext: true })).toEqual(refused(/Set "ca"/));
      expect(await probe(server)).toEqual(refused(/another host name/));
      expect((await probe(server, { serverName: "mail.example.com" })).ok).toBe(true);
    }
  });

  test("without STARTTLS nothing is sent unless that is allowed, and a password only to loopback", async () => {
    const options = { tls: "none", plainLogin: true, ...LOGIN } as const;
    const [login, env] = [{ username: LOGIN.user, password: "${PASSWORD}" }, { PASSWORD: LOGIN.password }];
    // This is the test's own server, by a name that does not count as loopback.
    const afar = ({ port }) => ({ ...login, allowPlaintext: true, url: `smtp://127.1:${port}` });
    for (const [connection, detail] of [
      [login, /does not offer STARTTLS.*"allowPlaintext"/],
      [afar, /password was not sent/],
    ]) {
      const { run, server } = await start({}, { options, connection, env });
      await expect.poll(() => run.status("mail").detail).toMatch(detail);
      expect(await server.seen()).toEqual([]);
    }
    const { send } = await start({}, { options, connection: { ...login, allowPlaintext: true }, env });
    expect((await send("hello")).text).toBe("hello");
  });

  test("a mix-up of 465 and 587 says which scheme to write", async () => {
    const [starting, implicit] = [await open(), await open({ tls: "implicit" })];
    expect((await probe(starting, { url: `smtps://127.0.0.1:${starting.port}` })).detail).toMatch(/Write smtp:\/\//);
    shortenTimeouts();
    const { run } = await start({}, { connection: { url: `smtp://127.0.0.1:${implicit.port}` } });
    await expect.poll(() => run.status("mail").detail).toMatch(/write smtps:\/\//);
  });

  test.each([
    ["refused", { username: "flow", password: "${OLD}" }, "password"],
    ["missing", {}, "permission"],
  ])("a login that is %s fails no message, and shows no password", async (_, connection, diagnosis) => {
    const env = { OLD: "the old one", NEW: LOGIN.password };
    const { run, server, push } = await start({}, { options: LOGIN, connection: { ...connection, retries: 0 }, env });
    await server.follow({
      at: "AUTH",
      has: "flow",
      reply: "535 5.7.8 Not the old one",
      times: diagnosis === "password" ? 1 : 0,
    });
    const pushed = [push("a"), push("b")];
    await expect.poll(() => run.status("mail").diagnosis).toBe(diagnosis);
    await server.follow();
    await run.apply({
      in: { type: "probe" },
      mail: { type: "email", ...server.settings, username: LOGIN.user, password: "${NEW}" },
      send: { type: "sink", from: ["in"], connection: "mail", to: "ann@example.com" },
    });
    expect(await Promise.all(pushed)).toEqual([undefined, undefined]);
    expect(JSON.stringify(run.logs)).not.toContain("the old one");
  });

  test("a connection that the server closes when idle, or after its share of mails, is no outage", async () => {
    const { run, server, push } = await start({}, { options: { mailsPerLink: 2 }, connection: { retries: 0 } });
    for (const goodbye of [undefined, "421 4.4.2 Idle for too long"]) {
      expect(await Promise.all(["a", "b", "c", "d", "e"].map(push))).toEqual(Array(5).fill(undefined));
      await server.hangUp(goodbye);
    }
    expect(await push("f")).toBeUndefined();
    expect((await server.mails()).map(({ text }) => text).join("")).toBe("abcdeabcdef");
    expect(run.logs.map(({ level }) => level).filter((level) => level !== "info")).toEqual([]);
  });
});

describe.each([false, true])("with pipelining %s", (pipelining) => {
  const options = { pipelining };

  test("a refused recipient fails the message, which the others get once", async () => {
    shortenRetryWaits();
    const { server, push } = await start({ to: "ann@example.com, gone@example.com, grey@example.com" }, { options });
    await server.follow({ at: "RCPT", has: "gone@", reply: "550 5.1.1 No such user" }, { ...GREYLISTED, times: 3 });
    expect(await push("a")).toBe(
      "The server refused the mail for gone@example.com (550 5.1.1 No such user). " +
        "It was sent to ann@example.com, grey@example.com, and a retry would send it there again.",
    );
    expect(await arrivals(server)).toEqual(["a: ann@example.com", "a: grey@example.com"]);
    expect(new Set((await server.mails()).map(({ id, to }) => `${id} ${to}`)).size).toBe(1);
  });

  test("a greylisted recipient holds up nobody else, and gets its mail later", async () => {
    shortenRetryWaits();
    const { server, push } = await start({ to: "{{ [...data.to] }}", body: "{{ data.text }}" }, { options });
    await server.follow(GREYLISTED);
    const to = ["ann@example.com", "grey@example.com"];
    const waiting = [push({ to, text: "a" }), push({ to, text: "b" }), push({ to: to.slice(1), text: "c" })];
    expect(await push({ to: ["bob@example.com"], text: "d" })).toBeUndefined();
    await expect
      .poll(() => arrivals(server))
      .toEqual(["a: ann@example.com", "b: ann@example.com", "d: bob@example.com"]);
    await server.follow();
    expect(await Promise.all(waiting)).toEqual([undefined, undefined, undefined]);
    expect((await arrivals(server)).slice(3).toSorted()).toEqual(
      ["a", "b", "c"].map((text) => `${text}: grey@example.com`),
    );
  });

  test("a 5xx to the sender, to every recipient or to the content fails one message", async () => {
    const { server, push } = await start({}, { options });
    for (const at of ["MAIL", "RCPT", "DATA"] as const) {
      await server.follow({ at, reply: "550-5.7.1 Not\r\n550 5.7.1 allowed", times: 1 });
      expect(await push("bad")).toMatch(/^The server refused the mail.*\(550-5\.7\.1 Not allowed\)/);
      expect(await push("good")).toBeUndefined();
    }
    expect(await arrivals(server)).toEqual(Array(3).fill("good: ann@example.com"));
  });
});

test("a recipient that is put off for too long is given up", async () => {
  shortenRetryWaits();
  const { server, push } = await start({ cc: "full@example.com" }, { connection: { deferLimit: "50ms" } });
  await server.follow({ at: "RCPT", has: "full@", reply: "452 4.2.2 Over quota" });
  expect(await push("a")).toMatch(/full@example\.com \(452 4\.2\.2 Over quota, for longer than the "deferLimit"/);
  expect(await arrivals(server)).toEqual(["a: ann@example.com"]);
});

test("behind a queue, a stop while one recipient is put off sends no other mail of a file again", async () => {
  const [server, dir] = [await open(), tempDir("put-off")];
  writeFileSync(join(dir, "list.txt"), "full\nann\nbo\n");
  const nodes = {
    list: { type: "file", path: "list.txt" },
    outbox: { type: "queue" },
    keep: { type: "sink", from: ["list"], connection: "outbox" },
    mail: { type: "email", ...server.settings },
    send: { type: "sink", from: ["outbox"], connection: "mail", to: "{{ data }}@example.com" },
  };
  const texts = async () => (await server.mails()).map(({ text }) => text).sort();
  await server.follow({ at: "RCPT", has: "full@", reply: "452 4.2.2 Over quota" });
  const first = await startAgent(nodes, { dir, drainMs: 1000 });
  await expect.poll(() => JSON.stringify(first.logs), { timeout: 30_000 }).toContain("put off the mail");
  await first.stop();
  await server.follow();
  const second = await startAgent(nodes, { dir });
  await second.ended;
  expect(await texts()).toEqual(["ann", "bo", "full"]);
});

test("a mail over the server's SIZE fails before it is sent", async () => {
  const { server, push } = await start({}, { options: { size: 2000 } });
  expect(await push("line\n".repeat(300))).toMatch(/over the server's size limit of 2000/);
  expect(await server.seen()).toEqual([]);
  expect(await push("small")).toBeUndefined();
});

test("a mail whose confirmation is lost is sent again under its Message-ID, but not for ever", async () => {
  shortenRetryWaits();
  const { server, run, push } = await start({});
  await server.follow({ at: "DATA", keeps: true, times: 1 });
  expect([await push("same"), await push("same")]).toEqual([undefined, undefined]);
  const [first, again, next] = (await server.mails()).map(({ id }) => id);
  expect([again === first, next === first]).toEqual([true, false]);
  expect(JSON.stringify(run.logs)).toContain("It may have the mail");

  await server.follow({ at: "DATA", keeps: true });
  expect(await push("cursed")).toMatch(/closed the connection each time/);
});

test("messageKey gives a mail the same Message-ID in another run", async () => {
  const sink = { messageKey: "{{ data.id }}", subject: "Order" };
  const [first, second] = [await start(sink), await start(sink)];
  const { id } = await first.send({ id: "7>\r\nX: 1" });
  expect(id).toMatch(/^<\w+@example\.com>$/);
  expect((await second.send({ id: "7>\r\nX: 1" })).id).toBe(id);
  expect((await second.send({ id: 8 })).id).not.toBe(id);
});
