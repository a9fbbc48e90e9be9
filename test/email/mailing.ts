/** A mail server for each test, and an agent that sends to it. */
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { type Smtp, type SmtpOptions, startSmtp } from "../servers/smtp.ts";
import { startAgent } from "../support/agent.ts";

export function useSmtp() {
  let smtp: Smtp;
  beforeAll(async () => {
    smtp = await startSmtp();
  });
  afterAll(() => smtp.stop());

  async function open(options?: SmtpOptions) {
    const server = await smtp.open(options);
    onTestFinished(() => server.close());
    return server;
  }

  /** `before` is a filter that comes before the sink. */
  async function start(sink: object, { options = {}, connection = {}, before = undefined, env = {} } = {}) {
    const server = await open(options);
    const own = typeof connection === "function" ? connection(server) : connection;
    const run = await startAgent(
      {
        in: { type: "probe" },
        mail: { type: "email", ...server.settings, ...own },
        ...(before && { before: { ...before, from: ["in"] } }),
        send: { type: "sink", from: [before ? "before" : "in"], connection: "mail", to: "ann@example.com", ...sink },
      },
      { env },
    );
    /** Resolves to the message's error, if it failed. */
    const push = async (data: unknown): Promise<string | undefined> => (await run.probe("in").push(data))?.error;
    /** Resolves to the mail that it became, or else its error. */
    const send = async (data: unknown) => (await push(data)) ?? (await server.mails()).at(-1);
    return { server, run, push, send };
  }

  return { open, start, authority: () => smtp.authority };
}
