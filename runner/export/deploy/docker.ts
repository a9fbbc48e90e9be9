import {
  consentFlags,
  METRICS_PORT,
  programAdvice,
  removalAdvice,
  type Service,
  STOP_SECONDS,
  unreachablePorts,
} from "./service.ts";

export function dockerfile(service: Service): string {
  const { name, bundle, listens } = service;
  const replicas = service.stateful
    ? [
        "So is its state, such as failed messages and queues. Give each replica its own volume and its own name, and give",
        `both to the container that replaces it: -v ${name}-data-1:/data -e SWARMWIRE_REPLICA=${name}-1`,
      ]
    : [];
  const programs = programAdvice(service, "Install them before the USER line, with RUN apk add or COPY.");
  const warnings = [...replicas, ...programs, ...removalAdvice(service), ...unreachablePorts(service)].map(
    (line) => `# ${line}\n`,
  );
  const ports = [METRICS_PORT, ...listens.map(({ port, udp }) => (udp ? `${port}/udp` : port))];
  const health = `fetch('http://127.0.0.1:${METRICS_PORT}/healthz').then(r => process.exit(r.ok ? 0 : 1), () => process.exit(1))`;
  const command = ["node", `/app/${bundle}`, "--dir", "/data", "--metrics", `0.0.0.0:${METRICS_PORT}`];
  // As process 1, Node would never reap the processes that a program leaves.
  const init =
    programs.length > 0 ? { install: "RUN apk add --no-cache tini\n", words: ["/sbin/tini", "--"] } : undefined;
  return `# docker build -t ${name} .
# docker run --env-file ${name}.env --stop-timeout ${STOP_SECONDS} -v ${name}-data:/data ${name}
#
# The flow's relative paths, such as logs and certificates, are under /data.
${warnings.join("")}FROM node:24-alpine
${init?.install ?? ""}RUN mkdir /data && chown node:node /data
COPY ${bundle} /app/${bundle}
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE ${ports.join(" ")}
HEALTHCHECK CMD ${JSON.stringify(["node", "-e", health])}
ENTRYPOINT ${JSON.stringify([...(init?.words ?? []), ...command, ...consentFlags(service)])}
`;
}
