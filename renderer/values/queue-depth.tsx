import { Inbox } from "lucide-react";
import type { ReactNode } from "react";
import { counted } from "../../engine/base/counted.ts";
import type { QueueSummary } from "../../host/api/values.ts";
import { EmptyState } from "../ui/kit.ts";
import { useSecrets } from "../variables/secrets.ts";

function noteOn({ durable, nodes, messages }: QueueSummary, isLive: boolean, environment: string): string {
  if (!durable) return "Kept in memory, and lost when the flow stops.";
  const where = `Kept on disk, in the environment ${environment}.`;
  if (nodes.length === 0)
    return `${where} No node has this queue now. To get its messages, give a durable queue this name.`;
  return isLive || messages === 0 ? where : `${where} The next run carries on from here.`;
}

export function QueueDepth({ queue, isLive }: { queue: QueueSummary; isLive: boolean }): ReactNode {
  const environment = useSecrets((secrets) => secrets.environment);
  return (
    <EmptyState icon={Inbox} title={`${counted(queue.messages, "message")} in the queue ${queue.name}`}>
      {noteOn(queue, isLive, environment)}
    </EmptyState>
  );
}
