/** Keys that replicas share, on the server of the connection that a filter's `store` names. */

/** One step, which can be repeated safely if its answer is lost. */
export interface StoreStep {
  /**
   * `claim` takes a key that is neither seen nor claimed by another, or prolongs the owner's own claim. `finish` ends
   * the claim and makes the key seen. `release` only ends the claim.
   */
  action: "claim" | "finish" | "release";
  key: string;
}

/**
 * For a claim: it is the owner's, another owner has it, or the key was seen that many milliseconds ago. A number for a
 * `finish` is the age of the newest key that `maxKeys` has pushed out.
 */
export type StoreAnswer = "yours" | "taken" | number;

export interface StoreTerms {
  /** Keys of different spaces never meet. */
  space: string;
  /** Other nodes may use the space on other terms. Then keys stay for as long as the widest terms say. */
  isShared: boolean;
  owner: string;
  /** A claim that is not prolonged lapses after this long. */
  leaseMs: number;
  /** How long a key stays seen, and how many do. */
  keepMs: number | undefined;
  maxKeys: number;
}

/** A session's side. It runs the steps in order, with no other's in between, and gives an answer for each. */
export type Store = (terms: StoreTerms, steps: readonly StoreStep[]) => Promise<StoreAnswer[]>;

/** A filter's side. */
export interface StoreAccess {
  /** The connection's. */
  readonly name: string;
  /** The same for this node in every replica, and for no other node: the names of its flow, its agent and itself. */
  readonly place: readonly string[];
  /** Undefined while the connection is down. */
  current(): Store | undefined;
  /** A live edit has taken the connection out of the flow, so it is no use waiting for it. */
  isRemoved(): boolean;
  /** Call it when the filter's `isAsking` may have changed. */
  changed(): void;
}
