/** What content that was written as a table knows of itself, so that a sink can add its rows to those before it. */

/** How the rows of one output are laid out. */
export interface Heading {
  readonly names: readonly string[];
  readonly delimiter: string;
  readonly newline: string;
  /** These two are undefined where the output has one, but does not show which. */
  readonly charset: string | undefined;
  readonly decimal: "." | "," | undefined;
}

export interface Table {
  readonly hasHeader: boolean;
  /** The table on its own, without a last line break. */
  readonly body: string | Uint8Array;
  /** What it gives an output that has no rows yet. */
  readonly heading: Heading;
  /** Plain data from which it can be made again. */
  readonly stored: unknown;
  /** That of an output which starts with these bytes. Undefined if they hold no line. */
  headingIn(start: Uint8Array): Heading | undefined;
  headerLine(heading: Heading): string;
  /** A line for each row. Throws for a value that has no column there, or that cannot be written in its way. */
  rowsUnder(heading: Heading): string[];
  /** In the output's character set. */
  encode(text: string, heading: Heading): string | Uint8Array;
  /** One table with the rows of these too. Undefined unless the same node wrote them all. */
  followedBy(others: readonly Table[]): Table | undefined;
}
