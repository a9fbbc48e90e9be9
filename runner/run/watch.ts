import { watchFile } from "node:fs";

/** Polling follows a name through an editor's rename and through the links of a Kubernetes volume. Events do not. */
const POLL_MS = 250;
/** An editor may write a file in several steps. */
const SETTLE_MS = 100;

/** Calls `changed` after any of the files changes, and never while an earlier call is at work. */
export function watchFiles(files: readonly string[], changed: () => Promise<void>): void {
  let timer: NodeJS.Timeout | undefined;
  let working = Promise.resolve();
  const later = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      working = working.then(changed);
    }, SETTLE_MS);
  };
  for (const file of files) watchFile(file, { interval: POLL_MS, persistent: false }, later);
  // For a change between the first reading and now.
  later();
}
