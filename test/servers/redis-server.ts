import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { KeyPair } from "../support/certificates.ts";
import { freePort } from "../support/ports.ts";
import { runProcess, startProcess, type TestProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";

export interface RedisOptions {
  /** Adds a listener on `tlsPort` that demands a client certificate. */
  tls?: KeyPair & { ca: string };
  /** More lines for redis.conf. */
  config?: string[];
}

type Word = string | number | Buffer;

/** As redis-cli reads a line. */
function quoted(word: Word): string {
  const bytes = Buffer.isBuffer(word) ? word : Buffer.from(`${word}`);
  return `"${bytes.toString("hex").replace(/../g, "\\x$&")}"`;
}

/** A private server on loopback. It keeps nothing across a restart, unless it is told to SAVE. */
export class RedisServer {
  readonly url: string;
  private process: TestProcess | undefined;

  constructor(
    private readonly configFile: string,
    readonly port: number,
    readonly tlsPort: number,
  ) {
    this.url = `redis://127.0.0.1:${port}`;
  }

  async start(): Promise<void> {
    this.process = startProcess("redis-server", [this.configFile]);
    await this.process.until(/Ready to accept connections/);
  }

  async stop(): Promise<void> {
    await this.process?.kill();
  }

  /** Runs commands with Redis's own client, and gives what that prints for each. */
  async run(commands: readonly (readonly Word[])[]): Promise<string[]> {
    const input = commands.map((command) => `${command.map(quoted).join(" ")}\n`).join("");
    const output = await runProcess("redis-cli", ["-h", "127.0.0.1", "-p", `${this.port}`, "-2", "--json"], { input });
    return output.split("\n").slice(0, -1);
  }

  /** One command, and its answer. Throws an error that the server gives. */
  async call<T = unknown>(...command: Word[]): Promise<T> {
    const answer = (await this.run([command])).join("\n");
    if (answer.startsWith("error:")) throw new Error(answer);
    return /^(INFO|CLIENT)$/.test(`${command[0]}`) ? (answer as T) : JSON.parse(answer);
  }
}

export async function startRedis({ tls, config = [] }: RedisOptions = {}): Promise<RedisServer> {
  const dir = tempDir("redis");
  const [port, tlsPort] = [await freePort(), await freePort()];
  const secure = tls && [
    `tls-port ${tlsPort}`,
    `tls-ca-cert-file ${tls.ca}`,
    `tls-cert-file ${tls.cert}`,
    `tls-key-file ${tls.key}`,
  ];
  const lines = ["bind 127.0.0.1", `port ${port}`, `dir ${dir}`, 'save ""', ...(secure ?? []), ...config];
  writeFileSync(join(dir, "redis.conf"), `${lines.join("\n")}\n`);
  const server = new RedisServer(join(dir, "redis.conf"), port, tlsPort);
  await server.start();
  return server;
}
