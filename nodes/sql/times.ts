/** Times as text. A `Date` would lose microseconds, and bring in the process's time zone. */

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)? ?(Z|([+-])(\d\d):?(\d\d)?:?(\d\d)?)?$/i;

export function hasZone(text: string): boolean {
  return TIME.exec(text)?.[5] !== undefined;
}

/** `2025-01-31T12:00:00.250`, in UTC if the text has a zone. Undefined where it is not a valid ISO time. */
function plainTime(text: string): string | undefined {
  const [, day, minute, second = "00", fraction = "", , sign, hours = 0, minutes = 0, seconds = 0] =
    TIME.exec(text) ?? [];
  const written = `${day}T${minute}:${second}`;
  const ms = Date.parse(`${written}Z`);
  // It takes February 30 for a day in March.
  if (Number.isNaN(ms) || !new Date(ms).toISOString().startsWith(written)) return undefined;
  const offsetMs = (sign === "-" ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  const digits = fraction.slice(0, 6).replace(/0+$/, "");
  const whole = offsetMs === 0 ? written : new Date(ms - offsetMs).toISOString().slice(0, -5);
  return digits === "" ? whole : `${whole}.${digits.padEnd(digits.length > 3 ? 6 : 3, "0")}`;
}

/** For a column that ignores a zone, or refuses one. */
export function withoutZone(value: unknown): unknown {
  return (typeof value === "string" && plainTime(value)) || value;
}

/** A database's text for a time, as ISO 8601. What has no such form, such as `infinity`, stays as it is. */
export function isoTime(text: string, isInstant: boolean): string {
  const plain = plainTime(text);
  return plain === undefined ? text : isInstant ? `${plain}Z` : plain;
}
