/** What PostgreSQL is asked about its tables and types. */

/** Domains and arrays. A table's own array type is left out, since there may be very many. */
export const DERIVED_TYPES = `
  SELECT t.oid, t.typbasetype AS base, t.typelem AS element, t.typtypmod AS modifier
  FROM pg_type t LEFT JOIN pg_type e ON e.oid = t.typelem
  WHERE t.typtype = 'd' OR (e.typarray = t.oid AND e.typtype <> 'c' AND e.typdelim = ',')`;

export interface CatalogColumn {
  name: string;
  oid: number;
  modifier: number;
  type: string;
  category: string;
  origin: string;
  notNull: "required" | "defaulted" | null;
}

export const COLUMNS = `
  SELECT attname AS name, atttypid AS oid, atttypmod AS modifier, format_type(atttypid, -1) AS type,
    typcategory AS category, attrelid || ' ' || COALESCE(pg_relation_filenode(attrelid), 0) AS origin,
    CASE WHEN NOT (attnotnull OR typnotnull) THEN NULL
      WHEN atthasdef OR attidentity <> '' OR typdefault IS NOT NULL THEN 'defaulted' ELSE 'required' END AS "notNull"
  FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
  WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

export const UNIQUE_KEYS = `
  SELECT (SELECT json_agg(attname) FROM pg_attribute
          WHERE attrelid = indrelid AND attnum = ANY ((indkey::int2[])[0:indnkeyatts - 1])) AS names
  FROM pg_index WHERE indrelid = to_regclass($1) AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL`;

export const TABLES = `
  SELECT CASE WHEN pg_table_is_visible(c.oid) THEN relname::text ELSE nspname || '.' || relname END AS name,
    (SELECT json_agg(json_build_object('name', attname, 'type', format_type(atttypid, atttypmod)) ORDER BY attnum)
     FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT relispartition AND relnatts > 0
    AND nspname <> 'information_schema' AND nspname !~ '^pg_'
  ORDER BY 1 LIMIT 2000`;
