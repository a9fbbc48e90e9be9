/** Sends mail, and tells the engine whose fault it is when the server does not take one. */
import { ConnectionError, type Link, messageOf, type Outgoing, SendError, type Writer } from "../../engine/kit/run.ts";
import { compose, newStamp } from "./compose.ts";
import { type Deferrals, LONGEST_WAIT_MS } from "./deferrals.ts";
import type { Mailbox } from "./mailbox.ts";
import { endProgress, type Progress, progressOf } from "./progress.ts";
import type { ReopeningClient } from "./reopening-client.ts";
import { busy, isTemporary, replyOf, type SmtpError } from "./replies.ts";
import type { EmailSinkSettings } from "./settings.ts";
import type { Account, Outcome } from "./smtp-client.ts";

type Send = Outgoing<EmailSinkSettings>;

/** For this long the engine's own waits apply. Greylisting lasts minutes, and each destination retries by itself. */
const EAGER_MS = 60_000;

/** What would meet any other mail too. */
function outageIn({ error, isContentSent }: Outcome): ConnectionError | undefined {
  if (!error) return undefined;
  if (error.responseCode === undefined) {
    const doubt = isContentSent ? " It may have the mail, which is sent again with the same Message-ID." : "";
    return new ConnectionError("network", `The server did not answer.${doubt} (${error.message})`);
  }
  if (error.responseCode === 530)
    return new ConnectionError(
      "permission",
      `The server needs a login. Set "username" and "password". (${replyOf(error)})`,
    );
  return error.responseCode === 421 || (isTemporary(error) && error.command === "MAIL FROM") ? busy(error) : undefined;
}

function deferral(problem: string, progress: Progress): SendError {
  progress.deferredAt ??= performance.now();
  const waited = performance.now() - progress.deferredAt;
  const waitMs = waited > EAGER_MS ? Math.min(waited / 4, LONGEST_WAIT_MS) : undefined;
  return new SendError("unavailable", progress.report(problem), waitMs);
}

export class MailWriter implements Writer<EmailSinkSettings> {
  readonly window = 1;

  constructor(
    private readonly client: ReopeningClient,
    private readonly link: Link,
    private readonly account: Account,
    private readonly sender: Mailbox,
    private readonly deferrals: Deferrals,
  ) {}

  /** A mail that some of its recipients have waits apart, so that the next one reaches them too. */
  destinationOf(outgoing: Send): string {
    const { to, cc, bcc } = outgoing.settings;
    return `${to} ${cc} ${bcc} ${progressOf(outgoing).reached.size > 0}`;
  }

  ping(): Promise<void> {
    return this.client.ping();
  }

  send(outgoing: Send): void {
    const progress = progressOf(outgoing);
    this.attempt(outgoing, progress).then(
      () => {
        endProgress(outgoing);
        if (progress.refused.size > 0) outgoing.fail(new Error(progress.report()));
        else outgoing.confirm();
      },
      (error: unknown) => {
        if (error instanceof ConnectionError) return this.link.lost(error);
        if (error instanceof SendError) return outgoing.fail(error);
        endProgress(outgoing);
        outgoing.fail(new Error(progress.report(messageOf(error))));
      },
    );
  }

  /** Resolves once every recipient has the mail or is refused. */
  private async attempt(outgoing: Send, progress: Progress): Promise<void> {
    progress.stamp ??= newStamp();
    const mail = await compose(outgoing, { sender: this.sender, to: this.account.settings.to }, progress.stamp);
    const recipients = progress.remaining(mail.recipients);
    if (recipients.length === 0) return;
    const outcome = await this.client.send(mail, recipients);
    const outage = outageIn(outcome);
    if (outage) throw outage;
    const { error, refusals } = outcome;
    if (error?.command === "MAIL FROM")
      throw new Error(`The server refused the mail from ${mail.sender}. (${replyOf(error)})`);
    if (!error) {
      const others = new Set(refusals.map(({ recipient }) => recipient));
      const reached = recipients.filter((recipient) => !others.has(recipient));
      for (const recipient of reached) progress.reached.add(recipient);
      this.deferrals.noteSent(reached);
    }
    const [waiting] = refusals.filter((refusal) => this.keepsWaiting(refusal, progress));
    if (error && error.command !== "RCPT TO") {
      if (!isTemporary(error)) throw new Error(`The server refused the mail. (${replyOf(error)})`);
      throw deferral(`The server put off the mail. (${replyOf(error)})`, progress);
    }
    if (waiting)
      throw deferral(`The server put off the mail for ${waiting.recipient}. (${replyOf(waiting)})`, progress);
  }

  /** If not, the recipient is noted as refused. */
  private keepsWaiting(refusal: SmtpError, progress: Progress): boolean {
    const [recipient, reply] = [`${refusal.recipient}`, replyOf(refusal)];
    if (isTemporary(refusal) && !this.deferrals.isOverdue(recipient, reply)) return true;
    const overdue = `, for longer than the "deferLimit" of ${this.account.settings.deferLimit}`;
    progress.refused.set(recipient, isTemporary(refusal) ? reply + overdue : reply);
    return false;
  }
}
