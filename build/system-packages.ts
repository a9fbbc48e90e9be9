/** The Debian packages that tests need: which test needs which, and installing them. */
import { execFile, spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { promisify } from "node:util";

/** A test needs these packages if its code, or the test support that it imports, matches. */
const NEEDS: readonly (readonly [RegExp, readonly string[]])[] = [
  [/\/rabbitmq[\w-]*\.ts"/, ["rabbitmq-server"]],
  [/\/prosody\.ts"/, ["prosody", "lua-unbound"]],
  [/\/ejabberd\.ts"/, ["ejabberd"]],
  [/\/mosquitto\.ts"/, ["mosquitto", "mosquitto-clients"]],
  [/\/postgres\.ts"/, ["postgresql"]],
  [/\/mariadb\.ts"/, ["mariadb-server"]],
  [/"sqlite3"/, ["sqlite3"]],
  [/\/redis-server\.ts"/, ["redis-server"]],
  [/\/smtp\.ts"/, ["python3-aiosmtpd"]],
  [/"\/usr\/bin\/python3"/, ["python3"]],
  [/\/python\.ts"/, ["python3-pika", "python3-slixmpp"]],
  [/\/certificates\.ts"/, ["openssl"]],
  [/\.pl"/, ["libanyevent-perl", "libnet-ssleay-perl"]],
  [/"systemd-analyze"/, ["systemd"]],
  [
    /\/launch\.ts"/,
    ["xvfb", "xauth", "libgtk-3-0", "libnss3", "libgbm1", "libasound2", "fonts-dejavu-core", "chromium"],
  ],
];

export function packagesFor(testFile: string): string[] {
  const files = new Set([testFile]);
  let code = "";
  for (const file of files) {
    const text = readFileSync(file, "utf8");
    code += text;
    for (const [, path = ""] of text.matchAll(/from "(\.[^"]+\.ts)"/g)) {
      const imported = join(dirname(file), path);
      if (imported.startsWith(`test${sep}`) && existsSync(imported)) files.add(imported);
    }
  }
  return NEEDS.flatMap(([pattern, packages]) => (pattern.test(code) ? packages : []));
}

export function missingOf(packages: readonly string[]): string[] {
  const format = "${db:Status-Status} ${Package} ${Provides}\n";
  const listing =
    spawnSync("dpkg-query", ["--show", `--showformat=${format}`], { encoding: "utf8", maxBuffer: 2 ** 26 }).stdout ??
    "";
  const installed = new Set(
    listing.split("\n").flatMap((line) => (line.startsWith("installed ") ? line.split(/[ ,]+/) : [])),
  );
  return packages.filter((name) => !installed.has(name));
}

export function canInstall(): boolean {
  return process.getuid?.() === 0 && existsSync("/usr/bin/apt-get");
}

export function installCommand(packages: readonly string[]): string[] {
  return ["apt-get", "install", "-y", "--no-install-recommends", ...packages];
}

export async function install(packages: readonly string[]): Promise<void> {
  if (packages.length === 0) return;
  console.log(`Installing ${packages.join(", ")}`);
  // The tests start private servers. Debian would also start each as a service, open to the network.
  const policy = "/usr/sbin/policy-rc.d";
  const ours = !existsSync(policy);
  if (ours) writeFileSync(policy, "#!/bin/sh\nexit 101\n", { mode: 0o755 });
  try {
    const options = { env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" }, maxBuffer: 2 ** 26 };
    for (const args of [["update"], installCommand(packages).slice(1)]) {
      await promisify(execFile)("apt-get", ["-qq", "-o", "Acquire::Retries=3", ...args], options);
    }
  } finally {
    if (ours) rmSync(policy);
  }
}
