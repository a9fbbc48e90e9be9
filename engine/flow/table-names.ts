/** A table or a view behind a connection, as the editor offers it for completion. */
export interface TableNames {
  /** With its schema and a dot before it, where a query needs that. */
  name: string;
  columns: { name: string; type: string }[];
}
