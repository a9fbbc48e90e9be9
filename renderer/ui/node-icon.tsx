import {
  ArrowLeftRight,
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
  Database,
  DatabaseZap,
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
  Mail,
  Megaphone,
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
  Search,
  Send,
  ShieldAlert,
  Split,
  SquareTerminal,
  Table,
  Tally5,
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
  "arrow-left-right": ArrowLeftRight,
  "at-sign": AtSign,
  "bell-ring": BellRing,
  boxes: Boxes,
  bug: Bug,
  cable: Cable,
  "calendar-clock": CalendarClock,
  code: Code,
  "copy-minus": CopyMinus,
  database: Database,
  "database-zap": DatabaseZap,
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
  mail: Mail,
  megaphone: Megaphone,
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
  search: Search,
  send: Send,
  "shield-alert": ShieldAlert,
  split: Split,
  "square-terminal": SquareTerminal,
  table: Table,
  "tally-5": Tally5,
  terminal: Terminal,
  "timer-reset": TimerReset,
  timer: Timer,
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
