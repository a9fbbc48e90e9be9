import { afterAll, beforeAll } from "vitest";
import { type Rule, type Smtp, startSmtp } from "../../servers/smtp.ts";
import { startProxy } from "../../support/proxy.ts";
import { everyLinkCut, silence, unreachable } from "../faults.ts";
import type { Subject } from "../fixture.ts";

let smtp: Smtp;

async function open(options = {}) {
  const server = await smtp.open({ user: "flow@example.com", password: "p@ss word", ...options });
  const network = await startProxy(server.port);
  return {
    server,
    network,
    settings: { url: `smtp://flow@example.com:\${SMTP_PASSWORD}@127.0.0.1:${network.port}`, ca: server.settings.ca },
    env: { SMTP_PASSWORD: "p@ss word" },
    sink: { to: "{{ headers.verdict ?? 'ann' }}@example.com" },
    received: async () => (await server.mails()).map(({ text }) => text),
    close: () => network.close().then(() => server.close()),
  };
}

const outage = (name: string, rule: Rule) => ({
  name,
  begin: ({ server }) => server.follow(rule).then(() => rule.at === "AUTH" && server.hangUp()),
  end: ({ server }) => server.follow(),
});
const refusal = (name: string, rule: Rule, error: RegExp) => ({
  name,
  arrange: ({ server }) => server.follow({ ...rule, has: "refused" }),
  error,
});

export const subject: Subject = {
  type: "email",
  setUp() {
    beforeAll(async () => {
      smtp = await startSmtp();
    });
    afterAll(() => smtp.stop());
  },
  variants: [
    {
      sink: {
        network: true,
        acknowledged: true,
        open,
        outages: {
          unreachable: [unreachable],
          hangUp: [everyLinkCut, outage("it hangs up on every mail", { at: "DATA" })],
          silent: [silence],
          busy: [
            outage("it answers 421", { at: "MAIL", reply: "421 4.3.2 Shutting down" }),
            outage("it answers 451 to every recipient", { at: "RCPT", reply: "451 4.3.0 Lookup failed" }),
            outage("it answers 451 to every mail", { at: "DATA", reply: "451 4.7.1 Try again later" }),
            outage("it cannot check logins", { at: "AUTH", reply: "454 4.7.0 Try again later" }),
          ],
          full: [outage("its disk is full", { at: "MAIL", reply: "452 4.3.1 Insufficient storage" })],
        },
        refusals: {
          answer: [
            refusal("the recipient is unknown", { at: "RCPT", reply: "550 5.1.1 No such user" }, /No such user/),
            refusal("it is taken for spam", { at: "DATA", reply: "554 5.7.1 Spam" }, /Spam/),
            { name: "it is too large", open: () => open({ size: 5000 }), length: 6000, error: /size limit of 5000/ },
          ],
          hangUp: [refusal("it hangs up after the content", { at: "DATA" }, /closed the connection each time/)],
        },
      },
    },
  ],
};
