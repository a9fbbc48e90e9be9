import { Tabs as Radix } from "radix-ui";
import type { ReactNode } from "react";
import "./tabs.css";

export interface Tab {
  id: string;
  title: string;
  /** Beside the title, such as a count. */
  badge?: ReactNode;
  content: ReactNode;
}

interface TabsProps {
  label: string;
  tabs: readonly Tab[];
  value: string;
  onChange(id: string): void;
  /** At the far end of the strip. */
  actions?: ReactNode;
}

/** Only the open tab's content is mounted. It fills the room that is left, as a column. */
export function Tabs({ label, tabs, value, onChange, actions }: TabsProps): ReactNode {
  return (
    <Radix.Root className="tabs" value={value} onValueChange={onChange}>
      <div className="tab-strip">
        <Radix.List aria-label={label}>
          {tabs.map(({ id, title, badge }) => (
            <Radix.Trigger key={id} value={id} className="tab">
              {title}
              {badge}
            </Radix.Trigger>
          ))}
        </Radix.List>
        {actions}
      </div>
      {tabs.map(({ id, content }) => (
        <Radix.Content key={id} value={id} className="tab-content">
          {content}
        </Radix.Content>
      ))}
    </Radix.Root>
  );
}
