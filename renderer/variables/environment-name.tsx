import { Layers } from "lucide-react";
import type { ReactNode } from "react";
import { Badge, type Tone } from "../ui/kit.ts";
import { useSecrets } from "./secrets.ts";
import "./environment-name.css";

/** One whose name says that real traffic goes there stands out. */
export function useEnvironmentTone(name: string): Tone {
  const isDefault = useSecrets(({ environments }) => environments[0] === name);
  return /(^|[-_])(prod|production|prd|live)([-_\d]|$)/i.test(name) ? "warning" : isDefault ? "neutral" : "accent";
}

/** For a dialog, which covers the top bar. */
export function CurrentEnvironment(): ReactNode {
  const name = useSecrets(({ environment }) => environment);
  return (
    <span className="dialog-environment">
      <span className="muted">Environment</span>
      <Badge tone={useEnvironmentTone(name)}>
        <Layers size={11} aria-hidden />
        {name}
      </Badge>
    </span>
  );
}
