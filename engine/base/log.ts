export type LogLevel = "debug" | "info" | "warn" | "error";

export interface LogEntry {
  time: number;
  level: LogLevel;
  agent?: string;
  node?: string;
  message: string;
}

/** A node's log. Test `debugging` before building a costly debug line. */
export interface Log extends Record<LogLevel, (message: string) => void> {
  readonly debugging: boolean;
}

export interface LogTarget {
  debug: boolean;
  write(entry: LogEntry): void;
}

export function createLog(target: LogTarget, place: { agent?: string; node?: string }): Log {
  const at = (level: LogLevel) => (message: string) => target.write({ time: Date.now(), level, ...place, message });
  return {
    debugging: target.debug,
    debug: target.debug ? at("debug") : () => {},
    info: at("info"),
    warn: at("warn"),
    error: at("error"),
  };
}

/** For a warning that every message would repeat. The text is made only for the first. */
export function once(warn: ((text: string) => void) | undefined): (text: () => string) => void {
  let hasWarned = false;
  return (text) => {
    if (hasWarned) return;
    hasWarned = true;
    warn?.(text());
  };
}
