/** Turns a flow into one file that Node runs, and the files that deploy it. */

import { systemClock } from "../../engine/base/clock.ts";
import { FlowError, isError, type Problem } from "../../engine/base/problem.ts";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { writeFlow } from "../../engine/flow/file/write.ts";
import { startsPrograms } from "../../engine/flow/graph/programs.ts";
import type { Flow } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import { onlyUsed } from "../../engine/flow/reuse/used.ts";
import { writtenOf } from "../../engine/flow/spec/settings.ts";
import { hasVariable } from "../../engine/flow/variable-syntax.ts";
import { Redactor } from "../../engine/flow/variables/redactor.ts";
import { type Variable, variablesOf } from "../../engine/flow/variables/variables.ts";
import { RunningAgent } from "../../engine/runtime/lifecycle/agent.ts";
import { selectAgents } from "../../engine/runtime/lifecycle/flow.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import { version } from "../../package.json";
import { asciiJson, bundleHead } from "../files/bundle-format.ts";
import { type DeployTarget, deployFiles, type ExportedFile } from "./deploy/files.ts";
import { LOADER } from "./loader.ts";
import { assemble, type Extra } from "./parts.ts";
import { persists } from "./persists.ts";
import { shareable } from "./shareable.ts";

export interface ExportOptions {
  flow: Flow;
  /** The bundle's file name, such as `agent.mjs`. Only the deployment files depend on it. */
  name: string;
  /** The flow's own name. A bundle under any name then shares the flow's keys in a store, and no other flow's. */
  flowName?: string | undefined;
  /** Default: all of them. */
  agents?: readonly string[];
  with?: readonly DeployTarget[];
  /** The build's `parts` folder. */
  partsDir: string;
}

export interface Export {
  /** The bundle comes first. */
  files: ExportedFile[];
  /** What must, or may, be set where it runs. */
  variables: Variable[];
  /** The variables that took the place of secrets written in the flow. */
  lifted: string[];
  warnings: Problem[];
}

/** Compiles each agent, as a run would, to learn which node types, which of their files, and which parts of the language it uses. */
async function needsOf(flow: Flow): Promise<{ types: string[]; features: Extra[] }> {
  const types = new Set<string>();
  const features = new Set<Extra>(persists(flow, catalog) ? ["sqlite"] : []);
  const connector = { connect: () => Promise.reject(new Error("An export opens no connection.")) };
  const options = {
    catalog,
    load: loadNodeType,
    dir: ".",
    variables: {},
    log: { debug: false, write() {} },
    simulation: { clock: systemClock, connector },
  };
  for (const [name, agent] of Object.entries(flow.agents).filter(([, { disabled }]) => !disabled)) {
    const running = new RunningAgent(name, options, new Redactor());
    const compiled = await running.prepare(agent);
    for (const feature of running.language.features) features.add(feature);
    running.discard(compiled);
    for (const node of Object.values(agent.nodes)) {
      const { type, format, disabled } = node;
      if (typeof format === "string" && hasVariable(format)) features.add("xml");
      if (disabled) continue;
      types.add(type);
      const spec = catalog.get(type);
      const files = spec?.loads?.(writtenOf(spec.settings, node)) ?? {};
      for (const [file, isNeeded] of Object.entries(files)) if (isNeeded) features.add(`${type}/${file}`);
    }
  }
  return { types: [...types].sort(), features: [...features] };
}

function about(variables: readonly Variable[], hasPrograms: boolean): string[] {
  const list = (required: boolean): string =>
    variables.flatMap((variable) => (variable.required === required ? variable.name : [])).join(", ");
  return [
    `Exported by Swarmwire ${version}. Run it with Node 20.19 or later; --help lists its options.`,
    "Swarmwire opens this file as the flow below.",
    ...(hasPrograms ? ["It starts programs, and so runs only with --allow-commands."] : []),
    "",
    `Required variables: ${list(true) || "none"}`,
    `Optional variables: ${list(false) || "none"}`,
  ];
}

/** The same flow and the same Swarmwire give the same bytes. Throws a `FlowError` if the flow could not run. */
export async function exportBundle(options: ExportOptions): Promise<Export> {
  const chosen = onlyUsed(selectAgents(options.flow, options.agents));
  const errors = checkFlow(chosen, catalog).filter(isError);
  if (errors.length > 0) throw new FlowError(errors);
  const { flow, lifted } = shareable(chosen, catalog);
  const variables = variablesOf(flow, catalog);
  const plain = expandFlow(flow, catalog);
  const { types, features } = await needsOf(plain);
  const { code, licences } = await assemble(options.partsDir, types, features);
  const hasStore = Object.values(plain.agents).some(({ nodes }) => Object.values(nodes).some(({ store }) => store));
  const notices = `\n// The licences of the packages inside this file.\nconst licences = ${asciiJson(licences.split("\n"))}.join("\\n");\n\n`;
  const content =
    bundleHead(
      about(variables, startsPrograms(flow, catalog)),
      writeFlow(flow, catalog),
      hasStore ? options.flowName : undefined,
    ) +
    notices +
    code +
    LOADER;
  const targets = options.with ?? [];
  return {
    files: [{ name: options.name, content, executable: true }, ...deployFiles(plain, options.name, targets)],
    variables,
    lifted,
    warnings: checkFlow(flow, catalog, { replicas: targets.includes("kubernetes") }),
  };
}
