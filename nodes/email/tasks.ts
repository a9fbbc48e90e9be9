import { sameServer, type Task } from "../../engine/kit/spec.ts";

const settings = sameServer([
  "url",
  "username",
  "password",
  "sender",
  "clientName",
  "allowPlaintext",
  "serverName",
  "ca",
  "cert",
  "key",
  "passphrase",
]);

export const tasks: readonly Task[] = [
  {
    title: "Send an e-mail",
    summary: "Sends the message as a mail, through your provider's SMTP server.",
    keywords: ["mail", "email", "send email", "mail out", "smtp", "gmail", "outlook", "notify", "alert"],
    name: "mail",
    settings,
    sink: {},
    sinkOnError: { subject: "{{ headers.error_node }} failed", body: "{{ headers.error }}" },
    first: "url",
  },
  {
    title: "E-mail a file",
    summary: "Sends the message's data as an attachment.",
    keywords: ["email", "attachment", "attach", "report", "smtp"],
    use: "rare",
    name: "mail",
    settings,
    sink: {
      subject: "Report",
      body: "The report is attached.",
      attachments: [{ filename: "report.json", content: "{{ data }}" }],
    },
    first: "url",
  },
];
