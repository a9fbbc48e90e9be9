import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createAuthority, type KeyPair } from "../support/certificates.ts";
import { accepts, freePort } from "../support/ports.ts";
import { startProcess, type TestProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";
import { XmppServer } from "./xmpp-server.ts";

/** Registers each `{Name, Password}.` on standard input. That spares the node a name, epmd and a listening port. */
const REGISTRAR = `
  Loop = fun Next() ->
    {ok, {Name, Password}} = io:read(""),
    ok = ejabberd_auth:try_register(list_to_binary(Name), <<"localhost">>, list_to_binary(Password)),
    io:format("registered ~s.~n", [Name]),
    Next()
  end,
  Loop().`;

/** A private ejabberd with rooms, pubsub and PEP, for a second opinion. */
export class Ejabberd extends XmppServer {
  private readonly dir = tempDir("ejabberd");
  private node: TestProcess | undefined;

  constructor(
    port: number,
    ca: string,
    private readonly keys: KeyPair,
  ) {
    super("localhost", port, ca);
  }

  async addUser(name: string, password: string): Promise<void> {
    const { node } = this;
    node?.child.stdin.write(`{${JSON.stringify(name)}, ${JSON.stringify(password)}}.\n`);
    await node?.until(() => node.output.includes(`registered ${name}.`));
  }

  protected async launch(): Promise<TestProcess> {
    const { dir } = this;
    const config = join(dir, "ejabberd.yml");
    await writeFile(config, JSON.stringify(this.config()));
    // Where Debian puts its libraries depends on the processor.
    const [, libraries] = /^ERL_LIBS='(.*)'/m.exec(await readFile("/usr/sbin/ejabberdctl", "utf8")) ?? [];
    const env = { HOME: dir, ERL_LIBS: libraries, EJABBERD_CONFIG_PATH: config, EJABBERD_LOG_PATH: join(dir, "log") };
    const frugal = "+S 1 +sbwt none +sbwtdcpu none +sbwtdio none".split(" ");
    const args = [...frugal, "-noshell", "-mnesia", "dir", `"${dir}/data"`, "-s", "ejabberd", "-eval", REGISTRAR];
    this.node = startProcess("erl", args, { cwd: dir, env });
    await this.node.until(() => accepts(this.port));
    return this.node;
  }

  private config(): object {
    const plain = "caps disco offline ping roster stream_mgmt version".split(" ").map((name) => [`mod_${name}`, {}]);
    return {
      hosts: [this.domain],
      loglevel: "warning",
      certfiles: [this.keys.cert, this.keys.key],
      ca_file: this.ca,
      acme: { auto: false },
      s2s_access: "none",
      listen: [{ port: this.port, ip: "127.0.0.1", module: "ejabberd_c2s", starttls_required: true }],
      modules: {
        ...Object.fromEntries(plain),
        mod_muc: { hosts: [this.rooms] },
        mod_pubsub: { hosts: [this.pubsub], plugins: ["flat", "pep"] },
      },
    };
  }
}

export async function startEjabberd(): Promise<Ejabberd> {
  const authority = await createAuthority();
  const ejabberd = new Ejabberd(await freePort(), authority.ca, await authority.issue(["localhost"]));
  await ejabberd.start();
  return ejabberd;
}
