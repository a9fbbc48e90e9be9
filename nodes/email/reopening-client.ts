/** The way to the server during one session. Servers close idle connections, so that is no outage: another is opened. */
import { Deadline } from "../../engine/kit/run.ts";
import type { Mail } from "./compose.ts";
import { type Account, type Outcome, SmtpClient } from "./smtp-client.ts";

/** Before a firewall forgets the connection, which would leave the next mail waiting for an answer. */
const IDLE_MS = 30_000;

function unfitFor({ sizeLimit, takesUtf8 }: SmtpClient, { content, needsUtf8 }: Mail): string | undefined {
  if (sizeLimit !== undefined && content.length > sizeLimit)
    return `The mail has ${content.length} bytes, over the server's size limit of ${sizeLimit}. Encoding makes an attachment a third larger.`;
  return needsUtf8 && !takesUtf8
    ? "The server has no SMTPUTF8, so an address can have only ASCII before its @."
    : undefined;
}

export class ReopeningClient {
  private readonly idle = new Deadline(IDLE_MS, () => this.client.close());
  private readonly closing = new AbortController();

  constructor(
    private readonly account: Account,
    private client: SmtpClient,
  ) {
    this.idle.start();
  }

  /** Rejects with a `ConnectionError` where it cannot connect, and with another where this server cannot take the mail. */
  send(mail: Mail, recipients: readonly string[]): Promise<Outcome> {
    const sendOn = (client: SmtpClient): Promise<Outcome> => {
      const problem = unfitFor(client, mail);
      if (problem) throw new Error(problem);
      return client.send(mail, recipients);
    };
    return this.whileBusy(async () => {
      const outcome = this.client.isOpen ? await sendOn(this.client) : undefined;
      // It may have been closing for being idle, or for having had its share of mails.
      const wasStale = outcome?.error && !outcome.isContentSent && !this.client.isOpen;
      return outcome && !wasStale ? outcome : sendOn(await this.reopen());
    });
  }

  ping(): Promise<void> {
    return this.whileBusy(async () => (this.client.isOpen ? this.client : await this.reopen()).reset());
  }

  close(): void {
    this.closing.abort();
    this.idle.stop();
    this.client.close();
  }

  private async reopen(): Promise<SmtpClient> {
    this.closing.signal.throwIfAborted();
    this.client = await SmtpClient.open(this.account, this.closing.signal);
    return this.client;
  }

  private async whileBusy<T>(work: () => Promise<T>): Promise<T> {
    this.idle.stop();
    try {
      return await work();
    } finally {
      if (this.closing.signal.aborted) this.client.close();
      else this.idle.start();
    }
  }
}
