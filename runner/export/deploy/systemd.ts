import { consentFlags, programAdvice, type Service, STOP_SECONDS } from "./service.ts";

export function unit(service: Service): string {
  const { name, bundle, listens } = service;
  const programs = programAdvice(service, "They run under this unit's limits, so install them outside /home.");
  const killMode =
    programs.length > 0 ? "# A stop signals only the agent, so that its programs can finish.\nKillMode=mixed\n" : "";
  const capabilities = listens.some(({ port }) => port < 1024) ? "CAP_NET_BIND_SERVICE" : "";
  return `# install -D -m 644 ${bundle} /opt/swarmwire/${bundle}
# install -D -m 600 ${name}.env /etc/swarmwire/${name}.env
# install -m 644 ${name}.service /etc/systemd/system/ && systemctl enable --now ${name}
#
# The flow's relative paths, such as logs and certificates, are under /var/lib/swarmwire/${name}.
# To let it write anywhere else, add ReadWritePaths=.
${programs.map((line) => `# ${line}\n`).join("")}
[Unit]
Description=Swarmwire agent ${name}
Wants=network-online.target
After=network-online.target

[Service]
Type=exec
# As a credential, the secrets stay out of the process's environment.
LoadCredential=env:/etc/swarmwire/${name}.env
ExecStart=/usr/bin/env node /opt/swarmwire/${bundle} --dir \${STATE_DIRECTORY} --env-file \${CREDENTIALS_DIRECTORY}/env${["", ...consentFlags(service)].join(" ")}
${killMode}Restart=on-failure
RestartSec=5
# 2 is a bad flow or a missing variable, which a restart cannot fix.
RestartPreventExitStatus=2
TimeoutStopSec=${STOP_SECONDS}

DynamicUser=yes
StateDirectory=swarmwire/${name}
UMask=0077
CapabilityBoundingSet=${capabilities}
AmbientCapabilities=${capabilities}
NoNewPrivileges=yes
PrivateDevices=yes
ProtectSystem=strict
ProtectHome=yes
ProtectProc=invisible
ProtectClock=yes
ProtectHostname=yes
ProtectControlGroups=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
RestrictAddressFamilies=AF_INET AF_INET6 AF_UNIX AF_NETLINK
RestrictNamespaces=yes
RestrictRealtime=yes
LockPersonality=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallErrorNumber=EPERM
# MemoryDenyWriteExecute is left off: Node compiles code as it runs.

[Install]
WantedBy=multi-user.target
`;
}
