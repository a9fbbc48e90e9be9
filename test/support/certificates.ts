import { writeFile } from "node:fs/promises";
import { isIP } from "node:net";
import { join } from "node:path";
import { runProcess } from "./process.ts";
import { tempDir } from "./temp.ts";

/** The paths of two PEM files. */
export interface KeyPair {
  cert: string;
  key: string;
}

export interface Authority {
  /** The path of the authority's certificate. */
  ca: string;
  /** A certificate for servers and clients alike. The first name is also its common name. */
  issue(names?: readonly string[], options?: { expired?: boolean; passphrase?: string }): Promise<KeyPair>;
}

const NEW_KEY = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"];

/** A private certificate authority in a temporary folder. */
export async function createAuthority(): Promise<Authority> {
  const dir = tempDir("ca");
  const openssl = (...args: string[][]): Promise<string> => runProcess("openssl", args.flat(), { cwd: dir });
  await openssl(
    ["req", "-x509", ...NEW_KEY, "-nodes", "-days", "30", "-subj", "/CN=Test authority"],
    ["-addext", "keyUsage=critical,keyCertSign", "-keyout", "ca.key", "-out", "ca.pem"],
  );
  let issued = 0;
  return {
    ca: join(dir, "ca.pem"),
    async issue(names = ["localhost", "127.0.0.1"], { expired = false, passphrase } = {}) {
      const serial = String(++issued);
      const file = (extension: string): string => join(dir, `${serial}.${extension}`);
      const alternatives = names.map((name) => `${isIP(name) ? "IP" : "DNS"}:${name}`);
      await writeFile(file("ext"), `subjectAltName=${alternatives}\nextendedKeyUsage=serverAuth,clientAuth\n`);
      await openssl(
        ["req", ...NEW_KEY, "-subj", `/CN=${names[0]}`, "-keyout", file("key"), "-out", file("csr")],
        passphrase === undefined ? ["-nodes"] : ["-passout", `pass:${passphrase}`],
      );
      await openssl(
        ["x509", "-req", "-in", file("csr"), "-CA", "ca.pem", "-CAkey", "ca.key", "-set_serial", serial],
        ["-days", expired ? "-1" : "30", "-extfile", file("ext"), "-out", file("pem")],
      );
      return { cert: file("pem"), key: file("key") };
    },
  };
}
