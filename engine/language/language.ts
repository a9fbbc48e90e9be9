/** Wires the language together, and loads its large parts only for an agent that needs them. */

import { compileSimple } from "./compiled/expression.ts";
import { type ConditionTools, compileCondition } from "./condition.ts";
import { provideXml } from "./formats.ts";
import { copyOf } from "./kept/plain.ts";
import { KeptValues } from "./kept/values.ts";
import { type Usage, usageOf } from "./names.ts";
import { type MessagePath, parsePath, pathReader, type Reader } from "./path.ts";
import { engineFor } from "./pattern.ts";
import type { Machine } from "./sandbox/machine.ts";
import type { MachinePool } from "./sandbox/pool.ts";
import { type ParsedExpression, parseScript, pathOf } from "./syntax.ts";
import { compileAssignment } from "./templates/assignment.ts";
import { compileBody } from "./templates/body.ts";
import { watchingResult } from "./templates/odd-numbers.ts";
import { compileSetting } from "./templates/setting.ts";
import { compileValues } from "./templates/template.ts";
import type { Feature, Language, LanguageOptions, Libraries, Print, Script, ScriptLimits, Services } from "./types.ts";

type Sandbox = typeof import("./sandbox/index.ts");
type Xml = typeof import("./xml/index.ts");

const LIBRARIES: { [N in keyof Libraries]: () => Promise<Libraries[N]> } = {
  yaml: () => import("./yaml/index.ts"),
  html: () => import("./html/index.ts"),
};

let xml: Xml | undefined;

async function loadXml(): Promise<Xml> {
  xml ??= await import("./xml/index.ts");
  provideXml(xml);
  return xml;
}

function notReady(): never {
  throw new Error("The code cannot run: its language is not ready, or has been closed.");
}

export function createLanguage({ now, seed, warn, shared = new KeptValues("shared") }: LanguageOptions): Language {
  const features = new Set<Feature>();
  const waiting: (() => Promise<unknown>)[] = [];
  let loading: Promise<void> = Promise.resolve();
  let pool: MachinePool | undefined;
  const scripts = new Set<Script>();

  let seeds = 0;
  const services: Services = {
    now,
    shared,
    warn,
    nextSeed: seed === undefined ? undefined : () => `${seeds++} ${seed}`,
    xpath(message, query, namespaces, all) {
      const values = (xml ?? notReady()).xpathValues(message, query, namespaces);
      return all || values.length > 1 ? values : values[0];
    },
  };

  /** A function that works once `ready` has loaded the feature and made it. */
  function later<A, R>(feature: Feature, make: () => Promise<(argument: A) => R>): (argument: A) => R {
    let made: (argument: A) => R = notReady;
    features.add(feature);
    waiting.push(async () => {
      made = await make();
    });
    return (argument) => made(argument);
  }

  function inSharedSandbox<A, R>(make: (sandbox: Sandbox, machine: Machine) => (argument: A) => R): (argument: A) => R {
    return later("sandbox", async () => {
      const sandbox = await import("./sandbox/index.ts");
      pool ??= new sandbox.MachinePool(now);
      return make(sandbox, await pool.forExpressions());
    });
  }

  function needXml(): void {
    features.add("xml");
    waiting.push(loadXml);
  }

  function noted(usage: Usage): Usage {
    if (usage.xpath) needXml();
    return usage;
  }

  /** For what may be a part of `shared`, which must not change under whoever gets it. */
  function copying(read: Reader): Reader {
    return (message) => copyOf(read(message));
  }

  function valueAt(path: MessagePath): Reader {
    return path[0] === "shared" ? copying(pathReader(path, shared)) : pathReader(path);
  }

  /** `isKept`: the result is used for more than a test. */
  function expression(parsed: ParsedExpression, isKept = true): Reader {
    const path = pathOf(parsed.node);
    if (path) return isKept ? valueAt(path) : pathReader(path, shared);
    const usage = noted(usageOf(parsed.node));
    const simple = compileSimple(parsed, services);
    if (simple) return isKept && usage.roots.shared ? copying(simple) : simple;
    return inSharedSandbox((sandbox, machine) => sandbox.expressionIn(machine, parsed.code, usage, services));
  }

  function inTemplate(parsed: ParsedExpression): Reader {
    const read = expression(parsed);
    return warn && !pathOf(parsed.node) ? watchingResult(read, parsed.code, warn) : read;
  }

  const tools: ConditionTools = {
    warn,
    shared,
    expression: (parsed) => expression(parsed, false),
    regex(source, flags) {
      const engine = engineFor(source, flags);
      if (engine === "sandbox") return inSharedSandbox((sandbox, machine) => sandbox.regexIn(machine, source, flags));
      if (engine === "regex")
        return later(engine, async () => (await import("./regex/index.ts")).linearMatcher(source, flags));
      const regex = new RegExp(source, flags);
      return (text) => regex.test(text);
    },
    xpathTest: (query, namespaces) =>
      later("xml", async () => {
        const { verifyXpath, xpathHolds } = await loadXml();
        verifyXpath(query, namespaces);
        return (message) => xpathHolds(message, query, namespaces);
      }),
  };

  function script(code: string, limits: ScriptLimits, print?: Print, state?: KeptValues): Script {
    const program = parseScript(code);
    const usage = noted(usageOf(program));
    let run = later("sandbox", async () => {
      const sandbox = await import("./sandbox/index.ts");
      pool ??= new sandbox.MachinePool(now);
      const machine = await pool.forScript(limits, usage.state && !state, scripts.size);
      const running = sandbox.scriptIn(machine, { code, program, usage, state }, services, print);
      if (scripts.has(made)) made.state = running.state;
      return running.run;
    });
    const made: Script = {
      run: (message) => run(message),
      state: undefined,
      close() {
        run = notReady;
        made.state = undefined;
        scripts.delete(made);
      },
    };
    scripts.add(made);
    return made;
  }

  async function load(): Promise<void> {
    for (const step of waiting.splice(0)) await step();
  }

  return {
    features,
    shared,
    condition: (when) => compileCondition(when, tools),
    template: (value, escaping, neededBy, assigned) =>
      compileSetting(value, { compile: neededBy ? expression : inTemplate, escaping, neededBy, assigned }, warn),
    values: (text, neededBy) => compileValues(text, inTemplate, neededBy),
    assignment: (value, use = {}) => compileAssignment(value, inTemplate, use, warn),
    body: (value, landing) => compileBody(value, inTemplate, landing),
    path: (path) => valueAt(parsePath(path)),
    script,
    useFormat(format) {
      if (format === "xml") needXml();
    },
    withLibrary: (name, make) => later(name, async () => make(await LIBRARIES[name]())),
    ready() {
      // A live edit that failed to load must not fail the next one.
      loading = loading.then(load, load);
      return loading;
    },
    close() {
      for (const open of scripts) open.close();
      waiting.length = 0;
      pool = undefined;
    },
  };
}
