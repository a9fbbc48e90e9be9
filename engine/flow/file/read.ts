import { withCommas } from "../../base/counted.ts";
import { MAX_FLOW_BYTES, MAX_NODES } from "../../base/limits.ts";
import { FlowError, type Problem, pathOfProblem, problemAt } from "../../base/problem.ts";
import { isRecord, parseJson } from "../../language/json.ts";
import { FLOW_VERSION, type Flow } from "../model.ts";
import { writtenPathOf } from "../reuse/place.ts";
import { schemaFindings } from "../spec/schema-findings.ts";
import { createLocator, parseJsonc } from "./jsonc.ts";
import { flowShape } from "./shape.ts";

export interface FlowText {
  flow: Flow;
  /** A save would drop them. */
  hasComments: boolean;
  /** Adds the line and column that a problem has in the text. */
  locate(problem: Problem): Problem;
}

export function refuseLargeFlow(bytes: number): void {
  if (bytes <= MAX_FLOW_BYTES) return;
  throw FlowError.of(
    `The file is larger than the limit of ${MAX_FLOW_BYTES / 1e6} MB.`,
    "Split it into several files.",
  );
}

function refuseConflict(text: string): void {
  const marker = /^(<{7}|>{7}|={7}$)/m.exec(text);
  if (!marker) return;
  const line = text.slice(0, marker.index).split("\n").length;
  throw FlowError.of("The file has merge conflict markers.", "Resolve the conflict in a text editor.", { line });
}

const NAMED_PARTS = ["agents", "subflows", "connections"];

function parse(text: string): ReturnType<typeof parseJsonc> {
  let nodes = 0;
  return parseJsonc(text, (path, position) => {
    if (path.at(-1) === "__proto__" && NAMED_PARTS.includes(`${path[0]}`) && path.length <= 4) {
      throw FlowError.of('The name "__proto__" is reserved.', "Choose another.", position);
    }
    if (path.length !== 4 || path[2] !== "nodes" || ++nodes <= MAX_NODES) return;
    const limit = withCommas(MAX_NODES);
    throw FlowError.of(`The flow has more nodes than the limit of ${limit}.`, "Split it into several files.", position);
  });
}

function shapeProblems(value: unknown): Problem[] {
  if (!isRecord(value) || !("agents" in value || "version" in value)) {
    const fix = Array.isArray(value)
      ? "If it is a Node-RED export, import it."
      : 'A flow is an object with "version" and "agents".';
    return [problemAt([], { message: "This is not a Swarmwire flow.", fix })];
  }
  if (typeof value.version === "number" && value.version > FLOW_VERSION) {
    const message = `The flow has format version ${value.version}, which is newer than this Swarmwire's ${FLOW_VERSION}.`;
    return [problemAt(["version"], { message, fix: "Update Swarmwire." })];
  }
  return schemaFindings(flowShape(), value)
    .filter((finding) => !finding.unknownKey)
    .map((finding) => problemAt(finding.setting ?? [], finding));
}

function joinLines(holder: object | undefined, key: string): void {
  const record = holder as Record<string, unknown> | undefined;
  const lines = record?.[key];
  if (record && Array.isArray(lines) && lines.every((line) => typeof line === "string")) record[key] = lines.join("\n");
}

function withJoinedLines(flow: Flow): Flow {
  const drawings = [...Object.values(flow.agents), ...Object.values(flow.subflows ?? {})];
  for (const node of drawings.flatMap(({ nodes }) => Object.values(nodes))) {
    joinLines(node, "code");
    joinLines(node.todo, "original");
  }
  return flow;
}

/**
 * Reads the text of a flow file. It throws a `FlowError` only where there is no flow to show.
 * Unknown types and settings are kept, for `checkFlow` to report.
 */
export function readFlow(source: string): FlowText {
  refuseLargeFlow(source.length);
  const text = source.replace(/^\uFEFF/, "");
  refuseConflict(text);
  const { value, hasComments } = parse(text);
  const positionOf = createLocator(text);
  const problems = shapeProblems(value);
  if (problems.length > 0)
    throw new FlowError(problems.map((problem) => ({ ...positionOf(pathOfProblem(problem)), ...problem })));

  const flow = withJoinedLines(value as Flow);
  return { flow, hasComments, locate: (problem) => ({ ...positionOf(writtenPathOf(problem, flow)), ...problem }) };
}

/** Reads text that `writeFlow` wrote and nobody has changed since, in a fraction of the time. */
export function readWrittenFlow(text: string): Flow {
  return withJoinedLines(parseJson(text) as Flow);
}
