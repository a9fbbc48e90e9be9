/** A program starts only once the user has seen its whole command in the review, even if it was typed here. */
import { createHash } from "node:crypto";
import { resolve } from "node:path";
import type { ReviewedProgram, Touch } from "../../engine/flow/spec/spec.ts";
import { realTarget } from "../disk/real-path.ts";

/** Tells these from the claims of connections, with which they are stored. */
const PREFIX = "run:";

export function isConsent(claim: string): boolean {
  return claim.startsWith(PREFIX);
}

/** What `./job.sh` is depends on the folder, so the review shows it in full, and consent holds only there. */
export async function inRealFolder(program: ReviewedProgram, dir: string): Promise<ReviewedProgram> {
  const folder = resolve(dir, program.folder);
  const isKnown = !program.unshown.some(({ name }) => program.folder.includes(`\${${name}}`));
  return isKnown ? { ...program, folder: await realTarget(folder).catch(() => folder) } : program;
}

/** A digest of all that the review shows of each program, but for names. Undefined for one that it cannot show whole. */
export function consentsFor(touches: readonly Touch[]): (string | undefined)[] {
  return touches
    .flatMap(({ program }) => program ?? [])
    .map(({ words, env, folder, sink, unshown }) => {
      if (unshown.length > 0) return undefined;
      const shown = JSON.stringify([words, env, folder, sink && [sink.body]]);
      return PREFIX + createHash("sha256").update(shown).digest("base64url");
    });
}
