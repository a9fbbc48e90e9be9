/** Which values of parameters are secrets, because a subflow puts them in a connection's secret setting. */

import { MAX_SUBFLOW_DEPTH } from "../../base/limits.ts";
import type { Path } from "../../base/problem.ts";
import { type Flow, type FlowNode, own, type Settings, type Subflow, settingsOf } from "../model.ts";
import { givenBy, isInstance, subflowOf } from "../reuse/instance.ts";
import { type Hole, paramHolesIn, spliced, stepsOf } from "../reuse/mentions.ts";
import { pathOfSheet, sheetsOf } from "../reuse/place.ts";
import { startsWith } from "../reuse/scope.ts";
import { stringsIn, valueAt, withValueAt } from "../spec/schema-walk.ts";
import type { Catalog } from "../spec/spec.ts";
import { type SecretText, secretSpans, secretTexts } from "./secret-spans.ts";

/** With a path from the top of the file. Its variable is named after `owner` and `key`. */
export interface WrittenSecret extends SecretText {
  owner: string;
  key: string | number;
}

const maskOf = (index: number): string => `\${SWARMWIRE_PARAMETER_${index}}`;

/** Puts a variable in place of each hole, since the rules for secrets know that a variable is not one itself. */
export function maskHoles(text: string): { masked: string; unmask(text: string): string } {
  const holes = paramHolesIn(text);
  return {
    masked: spliced(
      text,
      holes.map((hole, index) => ({ ...hole, by: maskOf(index) })),
    ),
    unmask: (changed) =>
      holes.reduce(
        (result, { start, end }, index) => result.replace(maskOf(index), () => text.slice(start, end)),
        changed,
      ),
  };
}

/** Text in a connection's settings, or in an instance's `params`, that has parameters in it. */
interface Holder {
  node: FlowNode;
  path: Path;
  text: string;
  holes: Hole[];
}

const holders = new WeakMap<Subflow["nodes"], Holder[]>();

function holdersIn({ nodes }: Subflow, catalog: Catalog): Holder[] {
  const found =
    holders.get(nodes) ??
    Object.values(nodes).flatMap((node) => {
      const isConnection = catalog.get(node.type)?.kind === "connection";
      const texts = isInstance(node)
        ? stringsIn(givenBy(node), ["params"])
        : isConnection
          ? stringsIn(settingsOf(node))
          : [];
      return texts
        .map((one) => ({ ...one, node, holes: paramHolesIn(one.text) }))
        .filter(({ holes }) => holes.length > 0);
    });
  holders.set(nodes, found);
  return found;
}

/** Follows one value. Each text is looked at once for each of its parameters, so subflows that contain each other end it too. */
class Search {
  private readonly seen = new Map<Holder, Set<string>>();

  constructor(
    private readonly flow: Flow,
    private readonly catalog: Catalog,
  ) {}

  /** The secrets in these values for a subflow's parameters, with paths from `values`. */
  inValues(subflow: Subflow, values: Settings, depth = 0): SecretText[] {
    if (depth > MAX_SUBFLOW_DEPTH) return [];
    return holdersIn(subflow, this.catalog).flatMap((holder) =>
      holder.holes.flatMap((hole) =>
        hole.mentions.flatMap(({ steps }) => {
          const isPlain = stepsOf(hole) !== undefined;
          // In `params.token.trim()` the value ends before the steps do.
          const cut = isPlain
            ? -1
            : steps.findIndex((_, at) => typeof valueAt(values, steps.slice(0, at)) !== "object");
          const path = cut < 0 ? steps : steps.slice(0, cut);
          const value = valueAt(values, path);
          const seen = this.seen.get(holder) ?? new Set<string>();
          this.seen.set(holder, seen);
          if (value === undefined || seen.size === seen.add(`${hole.start} ${path}`).size) return [];
          const isWhole = isPlain && hole.end - hole.start === holder.text.length;
          const found = isWhole ? this.at(holder, value, depth) : this.inText(holder, hole, value, depth);
          return found.map((secret) => ({ ...secret, path: [...path, ...secret.path] }));
        }),
      ),
    );
  }

  /** The secrets in a value that stands in place of the holder's text. */
  private at({ node, path }: Holder, value: unknown, depth: number): SecretText[] {
    const changed = withValueAt(node, path, value) as FlowNode;
    const inner = subflowOf(node, this.flow);
    const schema = this.catalog.get(node.type)?.settings;
    const param = `${path[1]}`;
    const found = inner
      ? this.inValues(inner, { [param]: own(givenBy(changed), param) }, depth + 1).map((one) => ({
          ...one,
          path: ["params", ...one.path],
        }))
      : schema && !isInstance(node)
        ? secretTexts(schema, settingsOf(changed))
        : [];
    return found
      .filter((one) => startsWith(one.path, path))
      .map((one) => ({ ...one, path: one.path.slice(path.length) }));
  }

  /** A value in a longer text is a secret if it lies in a secret part, and may hold one if it overlaps one. */
  private inText(holder: Holder, hole: Hole, value: unknown, depth: number): SecretText[] {
    const [before = "", after = ""] = [holder.text.slice(0, hole.start), holder.text.slice(hole.end)].map(
      (text) => maskHoles(text).masked,
    );
    return stringsIn(typeof value === "number" || typeof value === "bigint" ? `${value}` : value).flatMap(
      ({ text, path }) => {
        const whole = before + text + after;
        const [start, end] = [before.length, before.length + text.length];
        return this.at(holder, whole, depth).flatMap(({ kind }): SecretText[] => {
          // As a variable it is in a span just where the place is secret, however the value itself looks.
          const isInside = secretSpans(before + maskOf(0) + after, kind).some((span) => span.start === start);
          const overlaps = secretSpans(whole, kind).filter((span) => span.start < end && start < span.end);
          if (isInside || overlaps.some((span) => span.start <= start && end <= span.end))
            return [{ text, path, kind: "value" }];
          return overlaps.length > 0 ? [{ text, path, kind }] : [];
        });
      },
    );
  }
}

const known = new WeakMap<object, { subflows: Flow["subflows"]; subflow: Subflow; secrets: SecretText[] }>();

/** In instances' `params`, in defaults and in tests, also where nothing runs them. */
export function passedSecrets(flow: Flow, catalog: Catalog): WrittenSecret[] {
  const { subflows } = flow;
  if (!subflows) return [];
  const secretsIn = (source: object, subflow: Subflow, values: Settings): SecretText[] => {
    const cached = known.get(source);
    if (cached?.subflows === subflows && cached.subflow === subflow) return cached.secrets;
    const all = Object.entries(values).flatMap(([name, value]) =>
      new Search(flow, catalog).inValues(subflow, { [name]: value }),
    );
    // One value may go to several settings. All of it is secret if it is in any.
    const ranked = all.sort((a, b) => Number(a.kind === "value") - Number(b.kind === "value"));
    const secrets = [...new Map(ranked.map((secret) => [secret.path.join("\n"), secret])).values()];
    known.set(source, { subflows, subflow, secrets });
    return secrets;
  };
  const placed = (secrets: readonly SecretText[], owner: string, place: (path: Path) => Path): WrittenSecret[] =>
    secrets.map((secret) => ({ ...secret, owner, key: secret.path.at(-1) ?? "", path: place(secret.path) }));

  const ofInstances = sheetsOf(flow).flatMap(([sheet, { nodes }]) =>
    Object.entries(nodes).flatMap(([name, node]) => {
      const subflow = subflowOf(node, flow);
      const secrets = subflow ? secretsIn(node, subflow, givenBy(node)) : [];
      return placed(secrets, name, (path) => [...pathOfSheet(sheet), "nodes", name, "params", ...path]);
    }),
  );
  const ofSubflows = Object.entries(subflows).flatMap(([name, subflow]) => {
    const defaults = Object.fromEntries(
      Object.entries(subflow.params ?? {}).map(([key, param]) => [key, param.default]),
    );
    return [
      ...placed(secretsIn(subflow, subflow, defaults), name, ([key = "", ...rest]) => [
        "subflows",
        name,
        "params",
        key,
        "default",
        ...rest,
      ]),
      ...Object.entries(subflow.tests ?? {}).flatMap(([title, test]) =>
        placed(secretsIn(test, subflow, test.params ?? {}), name, (path) => [
          "subflows",
          name,
          "tests",
          title,
          "params",
          ...path,
        ]),
      ),
    ];
  });
  return [...ofInstances, ...ofSubflows];
}
