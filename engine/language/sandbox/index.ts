/** The `sandbox` feature: scripts, and the expressions and regexes that we do not compile ourselves. */
import type { Usage } from "../names.ts";
import type { Reader } from "../path.ts";
import type { Services } from "../types.ts";
import { DECLARE_ROOTS, inputReader } from "./input.ts";
import { Loans } from "./loans.ts";
import type { Machine } from "./machine.ts";
import type { Job } from "./realm.ts";
import { server } from "./requests.ts";

export { MachinePool } from "./pool.ts";
export { scriptIn } from "./script.ts";

/** `code` must have been parsed as one expression, so it cannot reach outside the text around it. */
export function expressionIn(machine: Machine, code: string, usage: Usage, services: Services): Reader {
  const source = `(function () { ${DECLARE_ROOTS} return (${code}\n); })`;
  const inputOf = inputReader(usage);
  const shared = usage.roots.shared && services.shared;
  if (!shared) {
    const job: Job = { kind: "expression", source: `[${source}]` };
    return (message) => machine.run(job, inputOf(message), undefined, server(message, services));
  }
  const job: Job = {
    kind: "expression",
    source: `((shared) => [${source}, null, null, (value) => { shared = value; }])()`,
    hasDrafts: true,
  };
  return (message) => {
    const loans = new Loans(server(message, services));
    return (machine.run(job, [inputOf(message), loans.offer(shared.root)], undefined, loans.serve) as unknown[])[0];
  };
}

export function regexIn(machine: Machine, source: string, flags: string): (text: string) => boolean {
  const regex = `new RegExp(${JSON.stringify(source)}, ${JSON.stringify(flags)})`;
  const job: Job = { kind: "regex", source: `((regex) => [(text) => regex.test(text)])(${regex})` };
  return (text) => machine.run(job, text, undefined, () => undefined) === true;
}
