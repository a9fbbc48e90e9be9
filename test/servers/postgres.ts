import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, chownSync, copyFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { KeyPair } from "../support/certificates.ts";
import { freePort } from "../support/ports.ts";
import { type ProcessOptions, runProcess, startProcess, type TestProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";

export interface PostgresOptions {
  /** It then also accepts TLS. */
  tls?: KeyPair;
  /** More lines for postgresql.conf. */
  config?: string[];
}

const VERSIONS = "/usr/lib/postgresql";
const PASSWORD = "pg-secret-7Hq2";

function program(name: string): string {
  const newest = Math.max(...readdirSync(VERSIONS).map(Number));
  return join(VERSIONS, `${newest}`, "bin", name);
}

/** PostgreSQL refuses to run as root. */
function account(): Pick<ProcessOptions, "uid" | "gid"> {
  if (process.getuid?.() !== 0) return {};
  const id = (flag: string): number => Number(execFileSync("id", [flag, "postgres"], { encoding: "utf8" }));
  return { uid: id("-u"), gid: id("-g") };
}

/** A private server on loopback. Its user `app` is a superuser, and its own time zone is not UTC. */
export class Postgres {
  readonly url: string;
  private process: TestProcess | undefined;

  constructor(
    private readonly folder: string,
    readonly port: number,
  ) {
    this.url = `postgres://app:${PASSWORD}@127.0.0.1:${port}/postgres`;
  }

  get log(): string {
    return this.process?.output ?? "";
  }

  /** As a `standby` it is read-only. */
  async start({ standby = false } = {}): Promise<void> {
    const data = join(this.folder, "data");
    if (standby) writeFileSync(join(data, "standby.signal"), "");
    this.process = startProcess(program("postgres"), ["-D", data], { ...account(), cwd: this.folder });
    await this.process.until(/ready to accept (read-only )?connections/);
  }

  /** A fast shutdown, which ends the sessions. After a kill its shared memory would stay. */
  async stop(): Promise<void> {
    this.process?.child.kill("SIGINT");
    await this.process?.exited;
  }

  /** Runs statements with PostgreSQL's own client. Gives a line for each row, with `|` between its values. */
  async sql(statements: string): Promise<string[]> {
    const args = ["-X", "-qAt", "-v", "ON_ERROR_STOP=1", this.url];
    const env = { PGTZ: "UTC", PGCLIENTENCODING: "UTF8", PGSSLMODE: "disable" };
    return (await runProcess(program("psql"), args, { input: statements, env })).split("\n").slice(0, -1);
  }
}

export async function startPostgres({ tls, config = [] }: PostgresOptions = {}): Promise<Postgres> {
  const folder = tempDir("postgres");
  const { uid, gid } = account();
  const handOver = (path: string): string => {
    if (uid !== undefined && gid !== undefined) chownSync(path, uid, gid);
    return path;
  };
  const privateCopy = (file: string, name: string): string => {
    copyFileSync(file, join(folder, name));
    chmodSync(join(folder, name), 0o600);
    return handOver(join(folder, name));
  };
  handOver(folder);
  writeFileSync(join(folder, "password"), PASSWORD);
  const options = ["-U", "app", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--locale=C", "--no-sync"];
  await runProcess(program("initdb"), ["-D", "data", ...options], { uid, gid, cwd: folder });
  const port = await freePort();
  const lines = [
    `port = ${port}`,
    "listen_addresses = '127.0.0.1'",
    "unix_socket_directories = ''",
    "dynamic_shared_memory_type = mmap",
    "timezone = 'Asia/Kathmandu'",
    ...(tls
      ? [
          "ssl = on",
          `ssl_cert_file = '${privateCopy(tls.cert, "cert")}'`,
          `ssl_key_file = '${privateCopy(tls.key, "key")}'`,
        ]
      : []),
    ...config,
  ];
  appendFileSync(join(folder, "data", "postgresql.conf"), `${lines.join("\n")}\n`);
  const server = new Postgres(folder, port);
  await server.start();
  return server;
}
