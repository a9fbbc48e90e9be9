import { defineConnection, milliseconds } from "../../engine/kit/run.ts";
import { Deferrals } from "./deferrals.ts";
import { type Mailbox, parseMailbox } from "./mailbox.ts";
import { ReopeningClient } from "./reopening-client.ts";
import { type MailServer, parseServerUrl } from "./server-url.ts";
import { SmtpClient } from "./smtp-client.ts";
import { spec } from "./spec.ts";
import { MailWriter } from "./writer.ts";

export const node = defineConnection(spec, (settings, context) => {
  const inUrl = parseServerUrl(settings.url) as MailServer;
  const [username, password] = [settings.username || inUrl.username, settings.password || inUrl.password];
  const account = { server: { ...inUrl, username, password }, settings, context };
  const sender = parseMailbox(settings.sender ?? username ?? "") as Mailbox;
  const deferrals = new Deferrals(milliseconds(settings.deferLimit));
  // A server may repeat what it was sent.
  if (password)
    for (const secret of [password, Buffer.from(`\0${username}\0${password}`).toString("base64")])
      context.addSecret(secret);
  return {
    async connect(link) {
      const client = new ReopeningClient(account, await SmtpClient.open(account, link.signal));
      return { writer: new MailWriter(client, link, account, sender, deferrals), close: async () => client.close() };
    },
    async probe(signal) {
      const client = await SmtpClient.open(account, signal);
      client.close();
      const how = `${inUrl.name} ${client.isEncrypted ? "with" : "without"} TLS`;
      if (username) return `Logged in to ${how}, as ${username}. No mail was sent.`;
      return `Connected to ${how}. ${client.offersLogin ? "It offers a login, and may refuse mail without one. " : ""}No mail was sent.`;
    },
  };
});
