import {
  AtSign,
  BellRing,
  Box,
  Boxes,
  Bug,
  Cable,
  CalendarClock,
  CircleHelp,
  Code,
  CopyMinus,
  Diff,
  FileJson,
  FileText,
  Gauge,
  Globe,
  Hourglass,
  Inbox,
  Layers,
  LogIn,
  LogOut,
  type LucideIcon,
  MessagesSquare,
  MousePointerClick,
  Pencil,
  Plug,
  Rabbit,
  RadioTower,
  RefreshCw,
  Reply,
  Route,
  Scissors,
  ScrollText,
  Send,
  ShieldAlert,
  Split,
  Table,
  Terminal,
  Timer,
  TimerReset,
  Webhook,
} from "lucide-react";
import type { ReactNode } from "react";
import type { Kind, NodeSpec } from "../../engine/flow/spec/spec.ts";
import "./node-icon.css";

/** Named one by one, since all of lucide would double the time that the editor takes to load. */
const ICONS: Readonly<Record<string, LucideIcon>> = {
  "at-sign": AtSign,
  "bell-ring": BellRing,
  boxes: Boxes,
  bug: Bug,
  cable: Cable,
  "calendar-clock": CalendarClock,
  code: Code,
  "copy-minus": CopyMinus,
  diff: Diff,
  "file-json": FileJson,
  "file-text": FileText,
  gauge: Gauge,
  globe: Globe,
  hourglass: Hourglass,
  inbox: Inbox,
  layers: Layers,
  "log-in": LogIn,
  "log-out": LogOut,
  "messages-square": MessagesSquare,
  "mouse-pointer-click": MousePointerClick,
  pencil: Pencil,
  rabbit: Rabbit,
  "radio-tower": RadioTower,
  "refresh-cw": RefreshCw,
  reply: Reply,
  route: Route,
  scissors: Scissors,
  "scroll-text": ScrollText,
  send: Send,
  "shield-alert": ShieldAlert,
  split: Split,
  table: Table,
  terminal: Terminal,
  timer: Timer,
  "timer-reset": TimerReset,
  webhook: Webhook,
};

const OF_KIND: Readonly<Record<Kind, LucideIcon>> = { connection: Plug, guard: Split, filter: Box, sink: Send };

export function iconOf(spec: NodeSpec | undefined, icon: string = spec?.icon ?? ""): LucideIcon {
  return spec ? (ICONS[icon] ?? OF_KIND[spec.kind]) : CircleHelp;
}

interface Props {
  spec: NodeSpec | undefined;
  /** In place of the type's own. */
  icon?: string;
  kind?: Kind;
  size?: number;
}

/** A node type's icon on a tile whose colour and shape tell its kind. */
export function NodeIcon({ spec, icon, kind = spec?.kind, size = 24 }: Props): ReactNode {
  const Icon = iconOf(spec, icon);
  return (
    <span className="node-icon" data-kind={kind ?? "unknown"} style={{ width: size, height: size }}>
      <Icon size={Math.round(size * 0.58)} aria-hidden />
    </span>
  );
}
