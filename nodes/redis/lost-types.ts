/** Redis keeps every field as text, and the text "false" passes a guard. */
import { type Format, isRecord, type Log, once } from "../../engine/kit/run.ts";

const AS_JSON =
  'To keep the types, store the object as JSON in one value, as in ["XADD", "orders", "*", "data", "{{ data }}"], and set "field" to "data" where that stream is read.';
const SCALAR = /^(-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?|true|false|null)$/;

/** Whether a connection with this format would read it back as another type. */
function changesType(value: unknown, format: Format): boolean {
  if (format === "json") return typeof value === "string" && SCALAR.test(value);
  return value === null || (typeof value !== "object" && typeof value !== "string");
}

/** Warns once of writing, and once of reading. */
export class LostTypes {
  private readonly ofWriting: ReturnType<typeof once>;
  private readonly ofReading: ReturnType<typeof once>;

  constructor(
    private readonly format: Format,
    log: Log,
  ) {
    this.ofWriting = once(log.warn);
    this.ofReading = once(log.warn);
  }

  written(fields: Record<string, unknown>): void {
    const name = Object.keys(fields).find((key) => changesType(fields[key], this.format));
    if (name === undefined) return;
    const fate =
      this.format === "json" ? 'is text that the format "json" reads back as another type' : "is read back as text";
    this.ofWriting(() => `Redis keeps no types, so the field "${name.slice(0, 60)}" ${fate}. ${AS_JSON}`);
  }

  read(fields: unknown): void {
    const name = isRecord(fields) ? Object.keys(fields).find((key) => fields[key] === "false") : undefined;
    if (name === undefined) return;
    this.ofReading(
      () =>
        `The field "${name.slice(0, 60)}" is the text "false", which a guard takes for true. Compare it with "true". ${AS_JSON}`,
    );
  }
}
