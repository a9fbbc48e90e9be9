import { stringify } from "yaml";
import { hasVariable } from "../../../engine/flow/variable-syntax.ts";
import {
  METRICS_PORT,
  programAdvice,
  quoted,
  removalAdvice,
  type Service,
  type SharedQueue,
  STOP_SECONDS,
  unreachablePorts,
} from "./service.ts";

type Resource = Record<string, unknown>;

/** Ready messages for each replica. A replica's prefetch is not among them. */
const QUEUE_LENGTH_PER_REPLICA = 1000;
const MAX_REPLICAS = 10;

function labelsOf({ name }: Service): Resource {
  return { "app.kubernetes.io/name": name };
}

function portsOf({ listens }: Service): { name: string; port: number; protocol: string }[] {
  const own = listens.map(({ port, udp }) => ({
    name: `${udp ? "udp" : "tcp"}-${port}`,
    port,
    protocol: udp ? "UDP" : "TCP",
  }));
  return [{ name: "metrics", port: METRICS_PORT, protocol: "TCP" }, ...own];
}

function container(service: Service): Resource {
  const { name, variables } = service;
  const probe = (path: string): Resource => ({
    httpGet: { path, port: "metrics" },
    periodSeconds: 10,
    timeoutSeconds: 5,
  });
  return {
    name: "agent",
    image: `${name}:latest`,
    env: [
      { name: "SWARMWIRE_REPLICA", valueFrom: { fieldRef: { fieldPath: "metadata.name" } } },
      ...variables.map(({ name: key, required }) => ({
        name: key,
        valueFrom: { secretKeyRef: { name, key, optional: !required } },
      })),
    ],
    ports: portsOf(service).map(({ port, ...rest }) => ({ ...rest, containerPort: port })),
    livenessProbe: { ...probe("/healthz"), failureThreshold: 6 },
    readinessProbe: probe("/readyz"),
    resources: { requests: { cpu: "100m", memory: "128Mi" }, limits: { memory: "512Mi" } },
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ["ALL"] } },
    volumeMounts: [{ name: "data", mountPath: "/data" }],
  };
}

function workload(service: Service, scaled: boolean): Resource {
  const { name, stateful, unscalable } = service;
  const pod = {
    automountServiceAccountToken: false,
    terminationGracePeriodSeconds: STOP_SECONDS,
    securityContext: { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000, seccompProfile: { type: "RuntimeDefault" } },
    containers: [container(service)],
    volumes: stateful ? undefined : [{ name: "data", emptyDir: {} }],
  };
  const claim = {
    metadata: { name: "data" },
    spec: { accessModes: ["ReadWriteOnce"], resources: { requests: { storage: "1Gi" } } },
  };
  // A rolling update would, for a moment, run two of what must run once.
  const byKind = stateful
    ? { serviceName: name, volumeClaimTemplates: [claim] }
    : { strategy: { type: unscalable.length > 0 ? "Recreate" : "RollingUpdate" } };
  const annotations = { "prometheus.io/scrape": "true", "prometheus.io/port": `${METRICS_PORT}` };
  return {
    apiVersion: "apps/v1",
    kind: stateful ? "StatefulSet" : "Deployment",
    metadata: { name, labels: labelsOf(service) },
    spec: {
      // A count here would undo the scaler's at each apply.
      replicas: scaled ? undefined : 1,
      selector: { matchLabels: labelsOf(service) },
      template: { metadata: { labels: labelsOf(service), annotations }, spec: pod },
      ...byKind,
    },
  };
}

function scaler({ name, stateful }: Service, queues: readonly SharedQueue[]): Resource[] {
  const apiVersion = "keda.sh/v1alpha1";
  const logins = queues.map(({ urlVariable, urlParameter }, index) => ({
    apiVersion,
    kind: "TriggerAuthentication",
    metadata: { name: `${name}-${index + 1}` },
    spec: { secretTargetRef: [{ parameter: urlParameter, name, key: urlVariable }] },
  }));
  const triggers = queues.map((queue, index) => ({
    ...queue.trigger(QUEUE_LENGTH_PER_REPLICA),
    authenticationRef: { name: `${name}-${index + 1}` },
  }));
  // Never zero: it is a running agent that declares the queue and its bindings.
  const counts = { minReplicaCount: 1, maxReplicaCount: MAX_REPLICAS };
  const scaleTargetRef = { kind: stateful ? "StatefulSet" : "Deployment", name };
  return [
    ...logins,
    { apiVersion, kind: "ScaledObject", metadata: { name }, spec: { scaleTargetRef, ...counts, triggers } },
  ];
}

export function manifests(service: Service): string {
  const { name, unscalable, queues } = service;
  const scaled = unscalable.length === 0 && queues.length > 0;
  const network = {
    apiVersion: "v1",
    kind: "Service",
    metadata: { name, labels: labelsOf(service) },
    spec: { selector: labelsOf(service), ports: portsOf(service) },
  };
  const comments = [
    'Build the Dockerfile, push the image, and put its name in "image" below. Then:',
    `kubectl create secret generic ${name} --from-env-file=${name}.env`,
    `kubectl apply -f ${name}.k8s.yaml`,
    "",
    ...programAdvice(service, "The Dockerfile passes that option, and must install them."),
    ...unreachablePorts(service),
    scaled
      ? "The ScaledObject needs KEDA in the cluster."
      : `There is no scaler, because${unscalable.length > 0 ? ":" : " the flow reads no shared RabbitMQ queue."}`,
    ...unscalable.map((reason) => `- ${reason.replace(/\s/g, " ")}`),
    ...(scaled ? queues : [])
      .filter((queue) => hasVariable(queue.name))
      .map((queue) => `Write the real name of the queue ${quoted(queue.name)} in its "${queue.nameKey}".`),
    ...removalAdvice(service),
  ];
  const documents = [workload(service, scaled), network, ...(scaled ? scaler(service, queues) : [])];
  // Kubernetes reads YAML 1.1, in which a plain "no" is not text.
  const bodies = documents.map((document) => stringify(document, { version: "1.1", aliasDuplicateObjects: false }));
  return `${comments.map((line) => `# ${line}`.trimEnd()).join("\n")}\n${bodies.join("---\n")}`;
}
