import type { ComponentProps, ReactNode } from "react";
import { keyCaps } from "./keys.ts";
import type { Tone } from "./tone.ts";
import "./badge.css";

export function Badge({
  tone = "neutral",
  className = "",
  ...rest
}: ComponentProps<"span"> & { tone?: Tone }): ReactNode {
  return <span className={`badge ${className}`} data-tone={tone} {...rest} />;
}

/** A shortcut such as `Mod+K`. */
export function Keys({ keys }: { keys: string }): ReactNode {
  return (
    <span className="keys">
      {keyCaps(keys).map((cap) => (
        <kbd key={cap}>{cap}</kbd>
      ))}
    </span>
  );
}
