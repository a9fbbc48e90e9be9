/** The host's half of `library/drafts.ts`: lends kept values to one run of some code, and takes back its changes. */
import { addDifference } from "../kept/difference.ts";
import { cannotKeep, isContainer, isLarge } from "../kept/plain.ts";
import type { Change, KeptValues } from "../kept/values.ts";
import { fieldOf, type Step } from "../path.ts";
import type { Serve } from "./machine.ts";

/** A value; or for a large one its number, and its length if it is a list. */
type Offer = [value: unknown] | [number: number, length: number | null];

function holdsBytes(value: unknown): boolean {
  return isContainer(value) ? Object.values(value).some(holdsBytes) : value instanceof Uint8Array;
}

export class Loans {
  private readonly lent: unknown[] = [];

  constructor(private readonly serveOthers: Serve) {}

  offer(value: unknown): Offer {
    if (!isLarge(value)) return [value];
    return [this.lent.push(value) - 1, Array.isArray(value) ? value.length : null];
  }

  readonly serve: Serve = (request) => {
    const [name, first, second, third] = request;
    if (name === "cannotKeep") throw cannotKeep(first as Step[], String(second).slice(0, 60));
    if (name === "isAt") return this.lent[first as number] === fieldOf(this.lent[second as number], third as Step);
    if (name !== "borrow") return this.serveOthers(request);
    const holder = this.lent[first as number];
    const offer = second === undefined ? [holder] : this.offer(fieldOf(holder, second as Step));
    return [offer, holdsBytes(offer)];
  };
}

/** What a draft reports, without what leaves the values as they are. Its paths start with the values' name. */
export function realChanges({ root }: KeptValues, reported: readonly Change[]): Change[] {
  const changes: Change[] = [];
  /** Below these the values are no longer as `root` has them. */
  const moved = new Set<unknown>();
  for (const [[, ...path], value] of reported) {
    let before: unknown = root;
    let isMoved = false;
    let holder: unknown;
    for (const step of path) {
      isMoved ||= moved.has(before);
      holder = before;
      before = fieldOf(before, step);
    }
    if (value === undefined || (Array.isArray(holder) && path.at(-1) === "length")) moved.add(holder);
    else if (!isMoved) {
      addDifference(before, value, path, changes);
      continue;
    }
    changes.push([path, value]);
  }
  return changes;
}
