/** One connection to a mail server. */
import { isIPv6, type Socket } from "node:net";
import { hostname } from "node:os";
import { Readable } from "node:stream";
import SMTPConnection from "nodemailer/lib/smtp-connection";
import {
  ConnectionError,
  type ConnectorContext,
  dial,
  isLoopback,
  loadTls,
  secureClient,
  systemClock,
  whileOpening,
} from "../../engine/kit/run.ts";
import type { Mail } from "./compose.ts";
import { type SmtpError, whyNotOpen } from "./replies.ts";
import type { MailServer } from "./server-url.ts";
import type { EmailSettings } from "./settings.ts";

/** Less than "Test connection" waits, so that it can say what a missing greeting means. */
const GREETING_MS = 15_000;
const OPEN_MS = 30_000;
const ENVELOPE_MS = { base: 60_000, perRecipient: 1000 };
/** As RFC 5321 asks: a server that is given up on while it scans a mail gets that mail twice. */
const CONTENT_MS = 600_000;

export interface Account {
  /** With the login that applies. */
  server: MailServer;
  settings: EmailSettings;
  context: ConnectorContext;
}

export interface Outcome {
  /** The recipients that the server did not take, each with its reply. */
  refusals: readonly SmtpError[];
  /** Set where nobody got the mail, as far as is known. */
  error: SmtpError | undefined;
  /** The server asked for the content. */
  isContentSent: boolean;
}

/** The library's own default is often 127.0.0.1, which strict relays refuse. */
function clientNameOf({ localAddress = "127.0.0.1" }: Socket): string {
  if (/^[\w-]+(\.[\w-]+)*\.(?!local(domain)?$)[a-z]+$/i.test(hostname())) return hostname();
  return isIPv6(localAddress) ? `[IPv6:${localAddress}]` : `[${localAddress}]`;
}

export class SmtpClient {
  /** The server's answer to EHLO. */
  private extensions = "";
  /** Ends the exchange that is under way. */
  private interrupt: ((error: SmtpError) => void) | undefined;

  private constructor(
    private readonly smtp: SMTPConnection,
    private readonly socket: Socket,
  ) {
    smtp.on("error", (error: SmtpError) => this.interrupt?.(error));
    // The library reports to a send's callback right after this, and knows more.
    smtp.once("end", () => setImmediate(() => this.destroy()));
  }

  /** Connects, starts TLS and logs in. Rejects with a `ConnectionError`. */
  static async open({ server, settings, context }: Account, signal: AbortSignal): Promise<SmtpClient> {
    const { host, port, secure } = server;
    const [limits, name, tls] = [
      { ms: OPEN_MS, signal },
      settings.serverName ?? host,
      await loadTls(settings, context),
    ];
    const explained = (error: SmtpError): never => {
      throw whyNotOpen(error, secure);
    };
    const plain = await dial({ host, port }, limits);
    const socket = secure ? await secureClient(plain, name, tls, limits).catch(explained) : plain;
    const smtp = new SMTPConnection({
      connection: socket,
      host: name,
      secure,
      secured: secure,
      requireTLS: !settings.allowPlaintext,
      tls,
      name: settings.clientName ?? clientNameOf(plain),
      greetingTimeout: GREETING_MS,
      socketTimeout: CONTENT_MS,
      socketCloseTimeout: 0,
    });
    const client = new SmtpClient(smtp, socket);
    await whileOpening(client, client.start(server).catch(explained), limits);
    return client;
  }

  get isOpen(): boolean {
    return !this.smtp.destroyed && !this.socket.destroyed;
  }

  get isEncrypted(): boolean {
    return this.smtp.secure;
  }

  get offersLogin(): boolean {
    return this.smtp.allowsAuth;
  }

  get takesUtf8(): boolean {
    return /^250[ -]SMTPUTF8\b/im.test(this.extensions);
  }

  /** In bytes, if the server has said. */
  get sizeLimit(): number | undefined {
    return Number(/^250[ -]SIZE +(\d+)/im.exec(this.extensions)?.[1]) || undefined;
  }

  async send({ sender, content }: Mail, recipients: readonly string[]): Promise<Outcome> {
    const ms = ENVELOPE_MS.base + ENVELOPE_MS.perRecipient * recipients.length;
    const cancel = systemClock.after(ms, () => this.interrupt?.(new Error("The server stopped answering.")));
    let isContentSent = false;
    const stream = new Readable({
      read(): void {
        cancel();
        isContentSent = true;
        this.push(content);
        this.push(null);
      },
    });
    // The library notes each recipient's reply here, also where a later step fails.
    const envelope = { from: sender, to: [...recipients], size: content.length, rejectedErrors: [] as SmtpError[] };
    const error = await this.exchange((done) => this.smtp.send(envelope, stream, done)).catch(
      (cause: SmtpError) => cause,
    );
    cancel();
    if (error && error.responseCode === undefined) this.destroy();
    else if (error) await this.reset().catch(() => this.destroy());
    return { refusals: envelope.rejectedErrors, error: error ?? undefined, isContentSent };
  }

  /** Ends a mail that was not sent. It also shows that the server answers. */
  reset(): Promise<void> {
    const limits = { ms: OPEN_MS, signal: new AbortController().signal };
    return whileOpening(
      this,
      this.exchange((done) => this.smtp.reset(done)),
      limits,
    );
  }

  /** Says goodbye, without waiting for the answer. */
  close(): void {
    if (this.isOpen && !this.interrupt) this.smtp.quit();
    this.destroy();
  }

  destroy(): void {
    this.interrupt?.(new Error("The server closed the connection."));
    this.smtp.close();
    this.socket.destroy();
  }

  private async start({ host, username, password }: MailServer): Promise<void> {
    await this.exchange((done) => this.smtp.connect(done));
    this.extensions = this.smtp.lastServerResponse || "";
    if (username === undefined) return;
    if (!this.isEncrypted && !isLoopback(host)) {
      const fix = "Use its port for TLS, or remove the login if it needs none.";
      throw new ConnectionError("settings", `The server offers no TLS, so the password was not sent. ${fix}`);
    }
    if (!this.offersLogin)
      throw new ConnectionError(
        "settings",
        "The server takes no login on this port. Use port 587, or remove the login.",
      );
    await this.exchange((done) => this.smtp.login({ user: username, pass: password }, done));
  }

  private exchange(begin: (done: (error?: SmtpError | null) => void) => void): Promise<void> {
    return new Promise<void>((resolve, reject) => {
      this.interrupt = reject;
      begin((error) => (error ? reject(error) : resolve()));
    }).finally(() => {
      this.interrupt = undefined;
    });
  }
}
