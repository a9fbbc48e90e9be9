import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

interface Props {
  /** Left out where the row says more about the one before it. */
  icon?: LucideIcon;
  label: string;
  children: ReactNode;
}

export function Row({ icon: Icon, label, children }: Props): ReactNode {
  return (
    <div>
      <dt className={Icon ? undefined : "detail"}>
        {Icon && <Icon size={14} aria-hidden />}
        {label}
      </dt>
      <dd>{children}</dd>
    </div>
  );
}
