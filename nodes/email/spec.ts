import { connectionSpec } from "../../engine/kit/spec.ts";
import { checkEmail, checkSink } from "./check.ts";
import { help } from "./help.ts";
import { serverName } from "./server-url.ts";
import { settings, sinkSettings } from "./settings.ts";
import { tasks } from "./tasks.ts";

export const spec = connectionSpec({
  type: "email",
  title: "E-mail",
  summary: "Sends mail through an SMTP server.",
  help,
  icon: "mail",
  keywords: ["email", "mail", "smtp"],
  settings,
  sink: {
    settings: sinkSettings,
    body: { description: "The text of the mail, with `{{ }}` for values. Default: the message's data." },
    contentType: () => "text/plain",
    answers: () => false,
    sendsBody: ({ html }, hasBody) => hasBody || html === undefined,
    confirmed: "The server has accepted the mail for every recipient. It may still bounce later.",
    describe: ({ to, subject }, connection) =>
      [[to ?? connection.to ?? "no recipient"].flat().join(", "), subject].filter(Boolean).join(" · "),
    check: checkSink,
    // Who gets a flow's data matters more to its reviewer than the server that carries it.
    touches: ({ to, cc = [], bcc = [] }, connection) =>
      [to ?? connection.to ?? [], cc, bcc]
        .flat()
        .filter(Boolean)
        .map((recipients) => ({ action: "send", target: recipients })),
  },
  tasks,
  examples: [
    {
      title: "Confirm each order to its customer",
      nodes: {
        orders: { type: "stdio", format: "json" },
        mail: {
          type: "email",
          url: "smtp://smtp.example.com",
          username: "shop@example.com",
          password: "${SMTP_PASSWORD}",
        },
        confirm: {
          type: "sink",
          from: ["orders"],
          connection: "mail",
          to: "{{ data.name }} <{{ data.email }}>",
          subject: "Order {{ data.id }}",
          html: "<p>Thank you, {{ data.name }}.</p>",
          attachments: [{ filename: "order-{{ data.id }}.json", content: "{{ data }}" }],
        },
      },
    },
  ],
  describe: ({ url }) => (url === undefined ? "no server" : serverName(url)),
  check: checkEmail,
  touches: ({ url, allowPlaintext }) => {
    const note = allowPlaintext ? "sends e-mail, even without TLS" : "sends e-mail";
    return url === undefined ? [] : [{ action: "connect", target: serverName(url), note }];
  },
});
