import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { startAgent } from "../support/agent.ts";
import { startProxy } from "../support/proxy.ts";

export const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 20 });

/** Starts a server for the tests of a file. The result gives it once they run. */
export function sharedServer(start) {
  let server;
  beforeAll(async () => {
    server = await start();
  });
  afterAll(() => server?.stop());
  return () => server;
}

/** A proxy to the server for this test, and the `service` that goes through it. */
export async function proxyTo(server) {
  const proxy = await startProxy(server.port);
  onTestFinished(() => proxy.close());
  return { proxy, service: `xmpp://127.0.0.1:${proxy.port}` };
}

/**
 * Runs an agent whose connection "chat" has these settings, on a new account unless they name one.
 * Each port in `hears` is recorded. Each entry of `sinks` is a sink that `send` feeds.
 */
export async function startBot(server, settings = {}, { hears = [], sinks = {}, nodes = {}, ...options } = {}) {
  const chat = { type: "xmpp", ...(settings.jid ? {} : await server.account()), resource: "bot", ...settings };
  const all = { chat, ...nodes };
  for (const port of hears) {
    all[`${port}-probe`] = { type: "probe" };
    const from = [port === "main" ? "chat" : `chat:${port}`];
    all[`${port}-sink`] = { type: "sink", from, connection: `${port}-probe` };
  }
  for (const [name, sink] of Object.entries(sinks)) {
    all[`${name}-in`] = { type: "probe" };
    all[name] = { type: "sink", from: [`${name}-in`], connection: "chat", ...sink };
    all[`${name}-out`] = { type: "probe" };
    all[`${name}-after`] = { type: "sink", from: [name], connection: `${name}-out` };
  }
  const run = await startAgent(all, options);
  if (options.wait !== false) await run.ready();
  const heard = (port = "main") => run.probe(`${port}-probe`).sent;
  return {
    ...run,
    nodes: all,
    jid: chat.jid,
    fullJid: `${chat.jid}/${chat.resource}`,
    heard,
    texts: (port = "main") => heard(port).map(({ text }) => text),
    /** The first message, past or future, whose headers include these. */
    async hears(headers, port = "main") {
      const find = () => heard(port).find((one) => Object.entries(headers).every(([k, v]) => one.headers[k] === v));
      await eventually(() => find() ?? heard(port).map((one) => one.headers)).toHaveProperty("headers");
      return find();
    },
    /** Resolves to the error, if the send failed. */
    send: async (sink, content = "", headers = {}) => (await run.probe(`${sink}-in`).push(content, headers))?.error,
    /** Resolves to what left the sink's main port. */
    async ask(sink, content = "", headers = {}) {
      expect(await run.probe(`${sink}-in`).push(content, headers)).toBeUndefined();
      return run.probe(`${sink}-out`).sent.at(-1);
    },
    log: () => run.logs.map(({ message }) => message).join("\n"),
  };
}

/** A sink that replies to what leaves a port. */
export const replyTo = (from, settings = {}) => ({
  type: "sink",
  from: [from],
  connection: "chat",
  action: "reply",
  ...settings,
});
