import type { Flow } from "../../../engine/flow/model.ts";
import { dockerfile } from "./docker.ts";
import { envExample } from "./env-example.ts";
import { manifests } from "./kubernetes.ts";
import { type Service, serviceOf } from "./service.ts";
import { unit } from "./systemd.ts";

export interface ExportedFile {
  name: string;
  content: string;
  executable?: boolean;
}

const TARGETS = {
  docker: (service: Service): ExportedFile => ({ name: "Dockerfile", content: dockerfile(service) }),
  systemd: (service: Service): ExportedFile => ({ name: `${service.name}.service`, content: unit(service) }),
  kubernetes: (service: Service): ExportedFile => ({ name: `${service.name}.k8s.yaml`, content: manifests(service) }),
};

export type DeployTarget = keyof typeof TARGETS;
export const DEPLOY_TARGETS = Object.keys(TARGETS) as DeployTarget[];

export function deployFiles(flow: Flow, bundle: string, targets: readonly DeployTarget[]): ExportedFile[] {
  if (targets.length === 0) return [];
  const service = serviceOf(flow, bundle);
  const chosen = DEPLOY_TARGETS.filter((target) => targets.includes(target));
  return [
    ...chosen.map((target) => TARGETS[target](service)),
    { name: `${service.name}.env.example`, content: envExample(service) },
  ];
}
