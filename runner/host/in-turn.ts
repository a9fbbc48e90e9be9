export type InTurn = <T>(task: () => T | Promise<T>) => Promise<T>;

/** Runs each task once the one before it has ended, well or not. */
export function takeTurns(): InTurn {
  let last: Promise<unknown> = Promise.resolve();
  return (task) => {
    const result = last.then(task);
    last = result.catch(() => undefined);
    return result;
  };
}
