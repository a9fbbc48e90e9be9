/** What the host last said of the flow's queues. */
import { create } from "zustand";
import type { QueuesView } from "../../host/api/values.ts";

export const NO_QUEUES: QueuesView = { isLive: false, queues: [], problems: [] };

export const useQueues = create<QueuesView>(() => NO_QUEUES);
