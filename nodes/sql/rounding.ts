/** Refuses what a column would round or cut without a word. Each gives the value to bind. */

export function withinScale(value: unknown, scale: number): unknown {
  if (typeof value === "number" && scale >= 0 && scale < 16 && Math.round(value * 10 ** scale) / 10 ** scale === value)
    return value;
  // 0.1 + 0.2 means 0.3.
  const meant = typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(15)) : value;
  const [, whole = "", fraction = "", exponent = 0] =
    /^\s*[-+]?(\d*)\.?(\d*)(?:e([-+]?\d+))?\s*$/i.exec(`${meant}`) ?? [];
  const digits = (whole + fraction).replace(/0+$/, "");
  if (digits === "" || digits.length - whole.length - Number(exponent) <= scale) return meant;
  const keeps = scale === 0 ? "whole numbers" : `${scale} decimal place${scale === 1 ? "" : "s"}`;
  throw new Error(
    `It keeps only ${keeps}, and would round ${value}. Round it first, as with toFixed(${scale}), or widen the column.`,
  );
}

export function withinLength(text: string, length: number): string {
  if (text.length <= length || [...text.trimEnd()].length <= length) return text;
  throw new Error(`It keeps ${length} characters, and this text is too long. Cut it first, or widen the column.`);
}

export function withinDigits(value: unknown, digits: number): unknown {
  const size = Math.abs(Number(value));
  // A float cannot tell a long row of nines from the next power of ten, so the first digit decides.
  const isOver = size > 10 ** digits || (size === 10 ** digits && /^[-+0.]*1/.test(`${value}`));
  if (!isOver) return value;
  throw new Error(`It keeps ${digits} digits before the point, and ${value} has more. Widen the column.`);
}

export function withinPrecision(value: unknown, digits: number): unknown {
  const fraction = digits < 6 && typeof value === "string" ? /:\d\d\.(\d{0,5}[1-9])/.exec(value)?.[1] : undefined;
  if (fraction === undefined || fraction.length <= digits) return value;
  const keeps = digits === 0 ? "whole seconds" : `${digits} digits of a second`;
  throw new Error(
    `It keeps only ${keeps}, and would cut ${value}. Give the column's type a precision of (6), or cut the time first.`,
  );
}

export function wholeDay(value: unknown): unknown {
  const [, day, time = ""] = (typeof value === "string" && /^(\d{4}-\d\d-\d\d)[T ]([\d:.]+)/.exec(value)) || [];
  const clock = day === undefined && typeof value === "string" ? /\d\d?:\d\d[\d:.]*/.exec(value)?.[0] : time;
  if (!/[1-9]/.test(clock ?? "")) return day ?? value;
  throw new Error(
    `It keeps only a date, and would cut ${value}. Cut it first, as with slice(0, 10), or give the column a time.`,
  );
}
