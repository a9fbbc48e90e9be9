import { Link2, Undo2 } from "lucide-react";
import type { ReactNode } from "react";
import { Badge, IconButton } from "../../ui/kit.ts";

interface InheritedMarkProps {
  /** The shared connection. */
  from: string;
  label: string;
  isOverridden: boolean;
  onReset(): void;
}

/** Says beside a setting's title whose value counts: the shared connection's, or the node's own. */
export function InheritedMark({ from, label, isOverridden, onReset }: InheritedMarkProps): ReactNode {
  return (
    <span className="inherited-mark">
      <Badge tone={isOverridden ? "warning" : "accent"}>
        {!isOverridden && <Link2 size={11} aria-hidden />}
        <span className="truncate">{`${isOverridden ? "overrides" : "from"} ${from}`}</span>
      </Badge>
      {isOverridden && <IconButton icon={Undo2} size="small" label={`Take ${label} from ${from}`} onClick={onReset} />}
    </span>
  );
}
