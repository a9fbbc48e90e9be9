export type Path = readonly (string | number)[];

/** An edit that makes a fix, which the editor offers as a button. */
export type Repair = {
  label: string;
  /** Default: the node that has the problem. */
  node?: string;
  /** The setting that it changes. */
  key: string;
} & (
  | { value: unknown }
  /** In every text and every name inside the setting. A path is replaced only where it stands whole. */
  | { replace: string; by: string }
);

/** Something wrong with one node, as a spec's check reports it. */
export interface Finding {
  /** An error stops the agent from starting. Default: error. */
  severity?: "error" | "warning";
  /** The setting, from the node down: `["bind", 0]`. */
  setting?: Path;
  /** What is wrong, as a sentence. */
  message: string;
  /** What to do about it, as a sentence. */
  fix: string;
  repair?: Repair;
}

export interface Problem extends Omit<Finding, "fix"> {
  severity: "error" | "warning";
  /** The finding's `fix`, under the name that the library and `check --json` give it. */
  mend: string;
  /** Without a node, `setting` is a path from the agent; without an agent, from the top of the file. */
  agent?: string;
  /** In place of `agent`, for a problem in a subflow. */
  subflow?: string;
  node?: string;
  /** For a problem in a subflow: the instances that have it, such as `hot` or `hot/inner`. */
  instances?: readonly { agent: string; node: string }[];
  /** For a problem in a shared connection. `setting` is then a path from that. */
  connection?: string;
  file?: string;
  /** Counted from 1. Known only where the flow came from text. */
  line?: number;
  column?: number;
  /** It matters only where several copies of the agent run. */
  ofReplicas?: true;
}

/** A flow or file that cannot be used. */
export class FlowError extends Error {
  override readonly name = "FlowError";

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map((problem) => formatProblem(problem)).join("\n"));
  }

  static of(message: string, fix: string, place: Partial<Problem> = {}): FlowError {
    return new FlowError([{ ...place, severity: "error", message, mend: fix }]);
  }
}

/** A finding at a path from the top of the file, put in terms of its agent and node. */
export function problemAt(
  path: Path,
  { severity = "error", message, fix: mend, repair, ofReplicas }: Finding & Pick<Problem, "ofReplicas">,
): Problem {
  const [top, name, part, node] = path;
  const isNamed = typeof name === "string";
  if (isNamed && top === "connections") return { severity, connection: name, setting: path.slice(2), message, mend };
  if (!isNamed || (top !== "agents" && top !== "subflows")) return { severity, setting: path, message, mend };
  const sheet = top === "agents" ? { agent: name } : { subflow: name };
  if (part !== "nodes" || typeof node !== "string")
    return { severity, ...sheet, setting: path.slice(2), message, mend };
  const extras = { ...(repair && { repair }), ...(ofReplicas && { ofReplicas }) };
  return { severity, ...sheet, node, setting: path.slice(4), message, mend, ...extras };
}

/** The reverse of `problemAt`. */
export function pathOfProblem({ agent, subflow, connection, node, setting = [] }: Problem): Path {
  if (connection !== undefined) return ["connections", connection, ...setting];
  const sheet = subflow === undefined ? (agent === undefined ? [] : ["agents", agent]) : ["subflows", subflow];
  return [...sheet, ...(node === undefined || sheet.length === 0 ? [] : ["nodes", node]), ...setting];
}

/** `agent/node`, `subflow limit/node` or `connection home`. */
export function subjectOf({ agent, subflow, connection, node }: Problem): string {
  if (connection !== undefined) return `connection ${connection}`;
  const sheet = subflow === undefined ? agent : `subflow ${subflow}`;
  return [sheet, node].filter((name) => name !== undefined).join("/");
}

/** The same findings, for a setting that lies at `path`. */
export function findingsAt(path: Path, findings: readonly Finding[]): Finding[] {
  return findings.map((finding) => ({ ...finding, setting: [...path, ...(finding.setting ?? [])] }));
}

export function isError(problem: Problem): boolean {
  return problem.severity === "error";
}

export function formatPath(path: Path): string {
  return path
    .map((step, index) => {
      if (typeof step === "string" && /^[\w$]+$/.test(step)) return index === 0 ? step : `.${step}`;
      return `[${JSON.stringify(step)}]`;
    })
    .join("");
}

/** `file:line:column: error: agent/node, setting: What is wrong. How to fix it.` */
export function formatProblem(problem: Problem, file: string | undefined = problem.file): string {
  const position = problem.line === undefined ? [] : [file ? problem.line : `line ${problem.line}`];
  if (file && problem.column !== undefined) position.push(problem.column);
  const where = [...(file ? [file] : []), ...position].join(":");
  const subject = [subjectOf(problem), formatPath(problem.setting ?? [])].filter(Boolean).join(", ");
  return [where, problem.severity, subject, `${problem.message} ${problem.mend}`].filter(Boolean).join(": ");
}
