/** What later sinks do with the text that a node assigns: make it a destination, their body, or a part of that. */
import type * as z from "zod";
import type { Vertex } from "../../flow/graph/graph.ts";
import { type FlowNode, MAIN_PORT, settingsOf } from "../../flow/model.ts";
import { infoOf } from "../../flow/spec/fields.ts";
import { connectionNamesOf } from "../../flow/spec/settings.ts";
import { mediaTypeOf, XML_TYPE } from "../../language/content-type.ts";
import { documentsIn } from "../../language/templates/setting.ts";
import { buildsText, ownTextOf, splitTemplate } from "../../language/templates/split.ts";
import { HOLE, type Use } from "../../language/types.ts";
import { ANY, assignedBefore, changesOf } from "./assigned.ts";
import type { Trail } from "./trails.ts";

/** The paths that hold the text at one node, each with whether it is no more than that text, or several such texts. */
type Holders = Map<string, boolean>;

const FIELDS_OF_QUERY = new RegExp(`[?&]${HOLE}(&|$)`);

/** A template with `HOLE` for each value that is the one at `path`, or a list of them joined. Undefined if it has none. */
function around(template: unknown, path: string): string | undefined {
  const isIt = (code: string): boolean => code === path || code.startsWith(`${path}.join(`);
  const text =
    typeof template === "string"
      ? template.replace(/\{\{(.*?)\}\}/gs, (_, code) => (isIt(code.trim()) ? HOLE : "x"))
      : "";
  return text.includes(HOLE) ? text.trim() : undefined;
}

function typeSentBy(node: FlowNode, { connections }: Trail): string | undefined {
  const connection = connections.get(connectionNamesOf(node)[0] ?? "");
  const declared = connection?.type.spec.sink?.contentType?.(settingsOf(node), connection.settings);
  return declared ?? ((node.format ?? connection?.setup.format) === "xml" ? XML_TYPE : undefined);
}

/** What the nodes behind one write or parse. */
function typesAfter(start: Vertex, trail: Trail): string[] {
  const later = new Set([start]);
  for (const { outputs } of later)
    for (const name of [...outputs.values()].flat()) later.add(trail.vertices.get(name) as Vertex);
  const types = [...later].map((one) => changesOf(one, trail).parses ?? typeSentBy(one.node, trail));
  return [...new Set(types.flatMap((type) => mediaTypeOf(type) || []))];
}

function useIn({ node }: Vertex, path: string, isWhole: boolean, trail: Trail): Use {
  const connection = trail.connections.get(connectionNamesOf(node)[0] ?? "");
  const sink = connection?.type.spec.sink;
  if (!connection || !sink) return {};
  const settings = settingsOf(node);
  for (const [key, field] of Object.entries(sink.settings.shape) as [string, z.ZodType][]) {
    const address = infoOf(field).address ? around(settings[key], path) : undefined;
    const isUrl = infoOf(field).escape === "url" && (address === HOLE || FIELDS_OF_QUERY.test(address ?? ""));
    if (address) return { neededBy: `the sink's "${key}"`, isUrl };
    for (const [template, contentType] of documentsIn(settings[key], infoOf(field).escape)) {
      const text = around(template, path);
      if (text) return { isBody: true, contentType, around: isWhole && text === HOLE ? undefined : text };
    }
  }
  const { body = "{{data}}", format = connection.setup.format } = settings;
  const text = format === "json" ? undefined : around(body, path);
  const contentType = typeSentBy(node, trail);
  if (!text || (format === "xml" && text !== HOLE)) return {};
  return { isBody: true, contentType, around: isWhole && text === HOLE ? undefined : text };
}

/** Where the text is once a filter has run. A script that assigns to it may have done anything. */
function holdersAfter(vertex: Vertex, before: Holders, trail: Trail): Holders {
  const { values, written, gathers, code, made } = changesOf(vertex, trail);
  const isTouched = (path: string): boolean =>
    code !== "" &&
    (made.some(([name]) => name === ANY || path.split(".").includes(name)) ||
      (path.startsWith("data") && /\breturn\b/.test(code)));
  const after: Holders = new Map([...before].filter(([path]) => !written.includes(path) && !isTouched(path)));
  for (const [path, isWhole] of before) {
    if (gathers === path) after.set("data", isWhole);
    for (const [target, template] of values) {
      const text = around(template, path);
      if (text) after.set(target, isWhole && text === HOLE);
    }
  }
  return after;
}

function useOf(start: Vertex, path: string, trail: Trail): Use {
  const use: Use = {};
  /** `isSure`: every message gets there. One that a guard or a script turns away needs no destination. */
  const reached = new Map([[start, { holders: new Map([[path, true]]), isSure: true }]]);
  for (const [vertex, { holders, isSure }] of reached) {
    const { kind } = trail.types.get(vertex.node.type) ?? {};
    for (const [holder, isWhole] of kind === "sink" ? holders : []) {
      const { neededBy, isUrl, isBody, contentType, around } = useIn(vertex, holder, isWhole, trail);
      use.isUrl ||= isUrl;
      if (isSure) use.neededBy ??= neededBy;
      // Of several sinks, one that declares a type decides.
      if (isBody && (!use.isBody || (contentType && (use.contentType ?? "text/plain") === "text/plain")))
        Object.assign(use, { isBody, contentType, around });
    }
    const next = {
      holders: vertex === start ? holders : holdersAfter(vertex, holders, trail),
      isSure: isSure && kind !== "guard" && changesOf(vertex, trail).code === "",
    };
    if (kind === "sink" || next.holders.size === 0) continue;
    for (const [port, targets] of vertex.outputs)
      for (const name of kind === "guard" || port === MAIN_PORT ? targets : [])
        reached.set(trail.vertices.get(name) as Vertex, next);
  }
  return use;
}

/** By the path, as it is written in the node. */
export function sinkUsesOf(vertex: Vertex, trail: Trail): Map<string, Use> {
  const uses = new Map<string, Use>();
  for (const [path, value] of changesOf(vertex, trail).values) {
    if (typeof value !== "string" || !buildsText(splitTemplate(value))) continue;
    const use = useOf(vertex, path, trail);
    // Only text with tags or delimiters is worth the walk.
    const isLost = !use.isBody && /[<,;'\t|]/.test(ownTextOf(value, ""));
    uses.set(path, {
      ...use,
      grows: path.startsWith("shared") ? path : undefined,
      mayBecome: isLost ? typesAfter(vertex, trail) : undefined,
      assigned: assignedBefore(vertex, value, trail),
    });
  }
  return uses;
}
