/** The name of an inner queue whose node gives it none. */
export function ownQueueName(agent: string, node: string): string {
  return `${agent}/${node}`;
}
