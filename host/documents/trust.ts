/** Which of a flow's connections are the user's own, and which are external and still need a review. */
import { createHash } from "node:crypto";
import { writeFlow } from "../../engine/flow/file/write.ts";
import { type Reach, reachOf } from "../../engine/flow/graph/reach.ts";
import { FLOW_VERSION, type Flow, type FlowNode, own, type Subflow, settingsOf } from "../../engine/flow/model.ts";
import { latentAgents } from "../../engine/flow/reuse/as-agent.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import { extentsOf } from "../../engine/flow/reuse/nesting.ts";
import { mapNodes, mapSheets } from "../../engine/flow/reuse/rewrite.ts";
import { onlyUsed } from "../../engine/flow/reuse/used.ts";
import { connectionNamesOf } from "../../engine/flow/spec/settings.ts";
import type { Touch } from "../../engine/flow/spec/spec.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { catalog } from "../../nodes/catalog.ts";
import { isConsent } from "./consent.ts";

/** Each edit of a command adds one, so the oldest are forgotten. */
const MAX_CONSENTS = 2000;

export interface TrustRecord {
  /** The flow may contain an unreviewed connection, possibly edited since it arrived. */
  wary: boolean;
  reviewed: string[];
  /** External claims that were never reviewed. It stays here when it is deleted, since Undo brings it back. */
  foreign: string[];
}

function canonicalOf(node: FlowNode): string {
  return writeFlow({ version: FLOW_VERSION, agents: { a: { nodes: { n: node } } } }, catalog);
}

function digestOf(canonical: string, touch: string): string {
  return createHash("sha256").update(canonical).update(touch).digest("base64url");
}

function textsOf({ action, target, acts = [] }: Touch): string[] {
  return [`${action} ${target}`, ...acts.map((act) => `${action} ${target} ${act}`)];
}

/**
 * A digest for the settings of a connection, and one for each thing that it touches with them, which its sinks
 * add to. Names, positions and wires are left out: they change nothing outside.
 */
function claimsOfOne(flow: Flow, { agent, node, type, touches, variables }: Reach): string[] {
  if (touches.length === 0 && variables.length === 0) return [];
  const settings = settingsOf(own(own(expandFlow(flow, catalog).agents, agent)?.nodes, node) ?? { type });
  const canonical = canonicalOf({ ...settings, type });
  return ["", ...touches.flatMap(textsOf)].map((touch) => digestOf(canonical, touch));
}

function claimsOf(flow: Flow): string[] {
  return reachOf(flow, catalog, {}, true).flatMap((reach) => claimsOfOne(flow, reach));
}

function allEnabled(flow: Flow): Flow {
  return mapSheets(flow, (drawing) => ({
    ...mapNodes(drawing, (node) => (node.disabled ? { ...node, disabled: false } : node)),
    disabled: false,
  }));
}

/**
 * A claim for each shared connection, each subflow that could reach outside, and each instance that cannot be expanded yet.
 * None of them opens anything as it is, but one more node or one correction would. They are keyed as `latentAgents` are.
 */
function latentClaimsOf(flow: Flow): Map<string, string> {
  const claimOf = (nodes: readonly FlowNode[], params?: unknown): string =>
    digestOf(
      nodes
        .map((node) => canonicalOf({ ...settingsOf(node), type: node.type }))
        .sort()
        .join(""),
      `latent ${stringifyJson([params])}`,
    );
  const claims = new Map(
    Object.entries(flow.connections ?? {}).map(([name, shared]) => [`connection:${name}`, claimOf([shared])]),
  );
  const reaching = new Set<string>();
  const reaches = (node: FlowNode): boolean =>
    isInstance(node) ? reaching.has(`${node.use}`) : ["connection", "sink"].includes(`${catalog.get(node.type)?.kind}`);
  // Inner subflows come first. Those that contain themselves are in no order, and all count.
  const ordered = extentsOf(flow);
  for (const name of Object.keys(flow.subflows ?? {})) if (!ordered.has(name)) reaching.add(name);
  for (const name of [...ordered.keys(), ...reaching]) {
    const { nodes, params = {} } = own(flow.subflows, name) as Subflow;
    const outward = Object.values(nodes).filter(reaches);
    if (outward.length === 0) continue;
    reaching.add(name);
    claims.set(
      `subflow:${name}`,
      claimOf(
        outward,
        Object.values(params).map((param) => [param.default]),
      ),
    );
  }
  for (const [agent, { nodes }] of Object.entries(expandFlow(flow, catalog).agents)) {
    for (const [name, node] of Object.entries(nodes))
      if (isInstance(node) && reaches(node)) claims.set(`instance:${agent}/${name}`, claimOf([node]));
  }
  return claims;
}

function accessesOf({ touches, variables }: Reach): string[] {
  return [...touches.flatMap(textsOf), ...variables.map(({ name }) => name)];
}

/** The latent claims of what `part` uses, where its review has shown all that they access by themselves. */
function shownLatentClaimsOf(part: Flow): string[] {
  const used = onlyUsed(part);
  const shown = new Set(reachOf(part, catalog, {}, true).flatMap(accessesOf));
  const agents = latentAgents(allEnabled(used), catalog);
  return [...latentClaimsOf(used)].flatMap(([key, claim]) => {
    const agent = agents.get(key);
    const accesses = agent && reachOf({ version: FLOW_VERSION, agents: { agent } }, catalog).flatMap(accessesOf);
    // What a parameter with no default decides comes from whoever adds the next instance.
    return accesses?.every((access) => shown.has(access) || access.includes("{{")) ? claim : [];
  });
}

/** Includes disabled nodes and agents, since one click enables them. */
function possibleClaimsOf(flow: Flow): string[] {
  return [...new Set([...claimsOf(flow), ...claimsOf(allEnabled(flow)), ...latentClaimsOf(flow).values()])];
}

/** A sink that arrives without its connection may join one of that name here, and add to what that does. */
function withLoneSinks(flow: Flow, arrived: Flow): Flow {
  const sinks = Object.values(arrived.agents).flatMap(({ nodes }) =>
    Object.values(nodes).filter((node) => connectionNamesOf(node).some((name) => !own(nodes, name))),
  );
  if (sinks.length === 0) return { version: FLOW_VERSION, agents: {} };
  return mapSheets(flow, (drawing) => {
    const joining = sinks.filter((sink) => connectionNamesOf(sink).some((name) => own(drawing.nodes, name)));
    const added = joining.map((sink, at) => [`pasted sink ${at}`, { ...sink, from: [] }]);
    return { ...drawing, nodes: { ...drawing.nodes, ...Object.fromEntries(added) } };
  });
}

/** What the user draws in the editor needs no review, unless something external is still unreviewed. */
export class Trust {
  private wary: boolean;
  private readonly reviewed: Set<string>;
  private readonly foreign: Set<string>;

  constructor({ wary = false, reviewed = [], foreign = [] }: Partial<TrustRecord> = {}) {
    this.wary = wary;
    this.reviewed = new Set(reviewed);
    this.foreign = new Set(foreign);
  }

  /** For a flow that was not drawn here, of which the user has already approved `reviewed`. */
  static of(flow: Flow, reviewed: string[] = []): Trust {
    const trust = new Trust({ reviewed });
    trust.markUntrusted(flow);
    return trust;
  }

  /** `arrived` is being added to `flow`. */
  take(arrived: Flow, flow: Flow): void {
    for (const claim of this.trustedClaims(flow)) this.reviewed.add(claim);
    this.markUntrusted(arrived);
    this.markUntrusted(withLoneSinks(flow, arrived));
  }

  /** The connections of `flow` that must be shown before they open. */
  unseen(flow: Flow): Reach[] {
    this.detectForeign(flow);
    if (!this.wary) return [];
    return reachOf(flow, catalog, {}, true).filter((reach) => !this.hasSeen(claimsOfOne(flow, reach)));
  }

  /** The user has reviewed `part` of `flow`. Returns the approved claims. */
  approve(part: Flow, flow: Flow): string[] {
    const claims = [...claimsOf(part), ...shownLatentClaimsOf(part)];
    for (const claim of claims) {
      this.reviewed.add(claim);
      this.foreign.delete(claim);
    }
    this.wary &&= !this.hasSeen(possibleClaimsOf(flow));
    return claims;
  }

  /** The user has seen these commands whole. Nothing else makes a program trusted. */
  consent(claims: readonly string[]): void {
    for (const claim of claims) {
      this.reviewed.delete(claim);
      this.reviewed.add(claim);
    }
  }

  hasConsented(claim: string | undefined): boolean {
    return claim !== undefined && this.reviewed.has(claim);
  }

  /** What a file saved from `flow` may access without a review. Saving does not make an external connection trusted. */
  trustedClaims(flow: Flow): string[] {
    this.detectForeign(flow);
    const claims = possibleClaimsOf(flow).filter((claim) => !this.wary || this.reviewed.has(claim));
    return [...claims, ...[...this.reviewed].filter(isConsent).slice(-MAX_CONSENTS)];
  }

  /** Call before anything rewrites the connections of `flow`, after which they could not be recognised. */
  detectForeign(flow: Flow): void {
    this.wary ||= this.foreign.size > 0 && possibleClaimsOf(flow).some((claim) => this.foreign.has(claim));
  }

  toRecord(): TrustRecord {
    return { wary: this.wary, reviewed: [...this.reviewed], foreign: [...this.foreign] };
  }

  private markUntrusted(flow: Flow): void {
    for (const claim of possibleClaimsOf(flow).filter((other) => !this.reviewed.has(other))) {
      this.foreign.add(claim);
      this.wary = true;
    }
  }

  private hasSeen(claims: readonly string[]): boolean {
    return claims.every((claim) => this.reviewed.has(claim));
  }
}
