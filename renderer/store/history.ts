/** Undo and redo over whole snapshots. States are immutable and share structure, so a step costs only what changed. */

const MAX_STEPS = 500;
/** Edits with one key that are further apart than this are separate steps. */
const COALESCE_MS = 1500;

export interface History<T> {
  past: readonly T[];
  future: readonly T[];
  last?: { key: string; time: number };
}

export const emptyHistory: History<never> = { past: [], future: [] };

/** Notes that `before` is being replaced. */
export function record<T>(history: History<T>, before: T, key: string | undefined, time: number): History<T> {
  const { last, past } = history;
  const joins = key !== undefined && last?.key === key && time - last.time < COALESCE_MS;
  return {
    past: joins ? past : [...past.slice(1 - MAX_STEPS), before],
    future: [],
    last: key === undefined ? undefined : { key, time },
  };
}

export function back<T>({ past, future }: History<T>, now: T): [T, History<T>] | undefined {
  const state = past.at(-1);
  return state && [state, { past: past.slice(0, -1), future: [...future, now] }];
}

export function forward<T>({ past, future }: History<T>, now: T): [T, History<T>] | undefined {
  const state = future.at(-1);
  return state && [state, { past: [...past, now], future: future.slice(0, -1) }];
}
