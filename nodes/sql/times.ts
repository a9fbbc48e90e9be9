/** Times as text. A `Date` would lose microseconds, and bring in the process's time zone. */

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)? ?(Z|([+-])(\d\d):?(\d\d)?:?(\d\d)?)?$/i;

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/** Those that mean one thing. CST and IST each name several zones. */
const ZONES: Readonly<Record<string, string>> = {
  ...{ ut: "Z", utc: "Z", gmt: "Z", cet: "+01", cest: "+02" },
  ...{ est: "-05", edt: "-04", mst: "-07", mdt: "-06", pst: "-08", pdt: "-07" },
};
/** As in mail, HTTP and a web server's log. */
const DAY_FIRST = /^(?:[a-z]{3},? )?(\d\d?)[ /-]([a-z]{3})[ /-](\d{4})[ :](\d\d:.*)$/i;
const WORDS_OF_A_TIME =
  /^((jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*|[ap]m|ad|bc|at|t|z|utc|gmt|now|today|tomorrow|yesterday|epoch|infinity)$/i;

/** ISO 8601, to the microsecond, for the other common ways to write a time. Any other text stays as it is. */
export function asIso(text: string): string {
  if (TIME.test(text)) return text.replace(/(\.\d{6})\d+/, "$1");
  const [, day = "", name = "", year, rest] = DAY_FIRST.exec(text) ?? [];
  const month = MONTHS.indexOf(name.toLowerCase()) + 1;
  const dated = month > 0 ? `${year}-${`${month}`.padStart(2, "0")}-${day.padStart(2, "0")}T${rest}` : text;
  // A name after an offset only repeats it.
  const zoned = dated
    .replace(/( [+-]\d{4}) \(?[a-z]{2,5}\)?$/i, "$1")
    .replace(/ ([a-z]{2,4})$/i, (all, zone: string) => ZONES[zone.toLowerCase()] ?? all);
  return TIME.test(zoned) ? asIso(zoned) : text;
}

/** For a column with no zone, where PostgreSQL would skip one. Gives the value. */
export function refuseZone(value: unknown): unknown {
  if (typeof value !== "string" || !/\d/.test(value)) return value;
  const hasOffset = /(:\d\d|[T ]\d{6})(\.\d+)?\s*([a-z]+\s*)?(\d{4}\s*)?[+-]0*[1-9]/i.test(
    value.replace(/\d{4}-\d\d-\d\d/, ""),
  );
  if (!hasOffset && (value.match(/[a-z]+/gi) ?? []).every((word) => WORDS_OF_A_TIME.test(word))) return value;
  throw new Error(
    `${JSON.stringify(value.slice(0, 60))} is not a valid time, or has a zone that would be dropped. Write it like 2025-01-31T10:00:00+02:00, or use a column with a time zone.`,
  );
}

export function hasZone(text: string): boolean {
  return TIME.exec(asIso(text))?.[5] !== undefined;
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
  return (typeof value === "string" && plainTime(asIso(value))) || value;
}

/** A database's text for a time, as ISO 8601. What has no such form, such as `infinity`, stays as it is. */
export function isoTime(text: string, isInstant: boolean): string {
  const plain = plainTime(text);
  return plain === undefined ? text : isInstant ? `${plain}Z` : plain;
}
