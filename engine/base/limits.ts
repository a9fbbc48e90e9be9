export const MAX_FLOW_BYTES = 20_000_000;
export const MAX_NODES = 20_000;
/** The nesting limit for JSON and XML, in a flow file and in a message. */
export const MAX_NESTING = 200;
/** The default of a connection's `maxBytes`. */
export const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;
/** How many subflows may lie one inside another. */
export const MAX_SUBFLOW_DEPTH = 32;
