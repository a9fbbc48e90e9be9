import type { NodeName, Rename } from "../../engine/flow/values.ts";

export function keyOfNode({ agent, node }: NodeName): string {
  return JSON.stringify([agent, node]);
}

/** What a series of edits comes to: each node's first name and its last. */
export class Renames {
  private readonly byNewName = new Map<string, Rename>();

  get all(): Rename[] {
    return [...this.byNewName.values()];
  }

  /** Those of one edit, which happen at once. */
  add(renames: readonly Rename[]): void {
    const given = new Set(this.all.map(({ from }) => keyOfNode(from)));
    const joined = renames.flatMap(({ from, to }) => {
      const first = this.byNewName.get(keyOfNode(from))?.from;
      // A node that has taken up a name that another gave up has nothing stored under it.
      return first || !given.has(keyOfNode(from)) ? { from: first ?? from, to } : [];
    });
    for (const { from } of renames) this.byNewName.delete(keyOfNode(from));
    for (const one of joined) {
      if (keyOfNode(one.from) === keyOfNode(one.to)) this.byNewName.delete(keyOfNode(one.to));
      else this.byNewName.set(keyOfNode(one.to), one);
    }
  }

  /** Those that have been carried out. */
  remove(renames: readonly Rename[]): void {
    for (const { to } of renames) this.byNewName.delete(keyOfNode(to));
  }
}
