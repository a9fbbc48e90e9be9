import { useEffect, useState } from "react";

/** Longer than the gap between two keys. */
const PAUSE_MS = 600;

/**
 * Whether a problem has lasted long enough to be shown. On the way to `5m` a field holds `5`, and a line that came
 * for that would move the fields below it.
 */
export function useLasting(isThere: boolean): boolean {
  const [hasLasted, setLasted] = useState(isThere);
  useEffect(() => {
    if (!isThere) return setLasted(false);
    const timer = setTimeout(setLasted, PAUSE_MS, true);
    return () => clearTimeout(timer);
  }, [isThere]);
  return isThere && hasLasted;
}
