/** The contract of a guard that has a port for each of several conditions. */

import type { Condition } from "../language/types.ts";

export interface Case {
  /** Several cases may share one. */
  port: string;
  condition: Condition;
}

/** A message that matches none leaves by `else`. */
export interface Cases {
  cases: readonly Case[];
  /** A message leaves by the port of every case that it matches, and not only by the first. */
  all: boolean;
}
