import { mkdirSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { delimiter, join } from "node:path";
import type { KeyPair } from "../support/certificates.ts";
import { freePort } from "../support/ports.ts";
import { runProcess, startProcess, type TestProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";

export interface MariaDbOptions {
  /** It then also accepts TLS. */
  tls?: KeyPair;
  /** More lines for its option file. */
  config?: string[];
}

const PASSWORD = "maria-secret-4Kd9";
const env = { PATH: `${process.env.PATH}${delimiter}/usr/sbin` };

/**
 * A private server on loopback. Its user `app` owns the database `app`. As on many old servers, its own SQL mode is lax and its
 * time zone is not UTC.
 */
export class MariaDb {
  readonly url: string;
  private process: TestProcess | undefined;

  constructor(
    private readonly folder: string,
    readonly port: number,
  ) {
    this.url = `mysql://app:${PASSWORD}@127.0.0.1:${port}/app`;
  }

  async start(): Promise<void> {
    this.process = startProcess("mariadbd", [`--defaults-file=${join(this.folder, "my.cnf")}`], { env });
    await this.process.until(/ready for connections/);
  }

  async stop(): Promise<void> {
    await this.process?.stop();
  }

  /** Runs statements as root with MariaDB's own client. Gives a line for each row, with `|` between its values. */
  async sql(statements: string, database = "app"): Promise<string[]> {
    const args = [
      "--no-defaults",
      `--socket=${join(this.folder, "socket")}`,
      "-uroot",
      "-NBr",
      "--default-character-set=utf8mb4",
      database,
    ];
    const output = await runProcess("mariadb", args, { input: `SET time_zone = '+00:00'; ${statements}` });
    return output.replaceAll("\t", "|").split("\n").slice(0, -1);
  }
}

export async function startMariaDb({ tls, config = [] }: MariaDbOptions = {}): Promise<MariaDb> {
  const folder = tempDir("mariadb");
  const port = await freePort();
  mkdirSync(join(folder, "tmp"));
  const lines = [
    "[mariadbd]",
    `user = ${userInfo().username}`,
    `datadir = ${join(folder, "data")}`,
    `tmpdir = ${join(folder, "tmp")}`,
    `socket = ${join(folder, "socket")}`,
    `port = ${port}`,
    "bind_address = 127.0.0.1",
    "skip_name_resolve",
    "character_set_server = utf8mb4",
    "innodb_log_file_size = 16M",
    "innodb_buffer_pool_size = 64M",
    "sql_mode = ''",
    "default_time_zone = +05:45",
    "max_connect_errors = 1000000",
    ...(tls ? [`ssl_cert = ${tls.cert}`, `ssl_key = ${tls.key}`] : []),
    ...config,
  ];
  writeFileSync(join(folder, "my.cnf"), `${lines.join("\n")}\n`);
  const options = ["--auth-root-authentication-method=normal", "--skip-test-db"];
  await runProcess("mariadb-install-db", [`--defaults-file=${join(folder, "my.cnf")}`, ...options], { env });
  const server = new MariaDb(folder, port);
  await server.start();
  await server.sql(
    `CREATE DATABASE app; CREATE USER app IDENTIFIED BY '${PASSWORD}'; GRANT ALL ON app.* TO app`,
    "mysql",
  );
  return server;
}
