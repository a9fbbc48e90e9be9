export interface Named {
  name: string;
  /** How a query must write it, where that differs: in quotes, for one. */
  inSql?: string | undefined;
}

/** A table or a view behind a connection, as the editor offers it for completion. */
export interface TableNames extends Named {
  /** With its schema and a dot before it, where a query needs that. */
  name: string;
  columns: (Named & { type: string })[];
}
