/** Private mail servers on loopback. One aiosmtpd process serves a whole test file, with a new server for each test. */
import { createInterface } from "node:readline";
import { type Authority, createAuthority, type KeyPair } from "../support/certificates.ts";
import { startPython } from "../support/python.ts";

export interface SmtpOptions extends Partial<KeyPair> {
  /** Default: STARTTLS, which it then requires. */
  tls?: "implicit" | "none";
  /** With these, it requires a login. */
  user?: string;
  password?: string;
  /** Offers a login without TLS. */
  plainLogin?: boolean;
  /** Login mechanisms that it lacks. */
  without?: string[];
  utf8?: boolean;
  pipelining?: boolean;
  size?: number;
  /** It answers 421 to one more, and hangs up. */
  mailsPerLink?: number;
}

export interface Rule {
  at: "AUTH" | "MAIL" | "RCPT" | "DATA";
  /** Text that the address, or the mail, must have. */
  has?: string;
  /** Without one, it hangs up. */
  reply?: string;
  /** Default: always. */
  times?: number;
  /** It has the mail all the same. */
  keeps?: boolean;
}

type Named = [name: string, address: string];

/** As Python's email package reads it. */
export interface ReceivedMail extends Record<"from" | "to" | "cc" | "reply-to", Named[]> {
  sender: string;
  recipients: string[];
  options: string[];
  /** The names of its headers, sorted. */
  headers: string[];
  subject: string | null;
  id: string;
  types: string[];
  text: string | null;
  html: string | null;
  files: { name: string; type: string; cid: string | null; base64: string }[];
  defects: string[];
}

export interface SmtpServer {
  port: number;
  /** Those of a connection that reaches it, without a login. */
  settings: { url: string; sender: string; ca: string };
  mails(): Promise<ReceivedMail[]>;
  /** Each AUTH, MAIL, RCPT and DATA, with its address. */
  seen(): Promise<string[]>;
  logins(): Promise<[user: string, password: string][]>;
  /** What clients have called themselves in EHLO. */
  names(): Promise<string[]>;
  /** Replaces its rules. */
  follow(...rules: Rule[]): Promise<void>;
  /** Closes the open connections, after this reply if there is one. */
  hangUp(goodbye?: string): Promise<void>;
  close(): Promise<void>;
}

export interface Smtp {
  authority: Authority;
  open(options?: SmtpOptions): Promise<SmtpServer>;
  stop(): Promise<unknown>;
}

export async function startSmtp(): Promise<Smtp> {
  const python = startPython(new URL("smtp.py", import.meta.url));
  const waiting: ((answer: unknown) => void)[] = [];
  createInterface({ input: python.process.child.stdout }).on("line", (line) =>
    waiting.shift()?.(JSON.parse(line).answer),
  );
  const ask = <T>(command: string, port: number, value: unknown = null): Promise<T> =>
    new Promise((resolve, reject) => {
      waiting.push(resolve as (answer: unknown) => void);
      python.process.exited.then(() => reject(new Error(`aiosmtpd ended:\n${python.process.output}`)));
      python.send([command, port, value]);
    });
  const authority = await createAuthority();
  const pair = await authority.issue();
  return {
    authority,
    async open({ tls, ...options } = {}) {
      const implicit = tls === "implicit";
      const port = await ask<number>("open", 0, { ...(tls !== "none" && pair), ...options, implicit });
      const url = `${implicit ? "smtps" : "smtp"}://127.0.0.1:${port}`;
      return {
        port,
        settings: { url, sender: "flow@example.com", ca: authority.ca },
        mails: () => ask("mails", port),
        seen: () => ask("seen", port),
        logins: () => ask("logins", port),
        names: () => ask("names", port),
        follow: (...rules) => ask("rules", port, rules),
        hangUp: (goodbye) => ask("hangUp", port, goodbye),
        close: () => ask("close", port),
      };
    },
    stop: () => python.stop(),
  };
}
