/** How fast messages come, from the times at which a node's count was seen to rise. */

export interface Sample {
  time: number;
  count: number;
}

/** A message every minute still has a rate. */
const LONG_MS = 190_000;
const SHORT_MS = 10_000;
/** With this many samples in the short window, the older ones are not needed. */
const ENOUGH = 5;
const MIN_SPAN_MS = 900;
const QUIET_MS = 5000;

/** The samples that still count, oldest first. */
export function recent(samples: readonly Sample[], now: number): Sample[] {
  const short = samples.filter(({ time }) => now - time <= SHORT_MS);
  return short.length >= ENOUGH ? short : samples.filter(({ time }) => now - time <= LONG_MS).slice(-ENOUGH);
}

/** By least squares: a busy window sees some samples late, and the two at the ends alone would mislead. */
function slopeOf(samples: readonly Sample[]): number {
  const sum = (of: (sample: Sample) => number): number => samples.reduce((total, sample) => total + of(sample), 0);
  const [middle, mean] = [sum(({ time }) => time) / samples.length, sum(({ count }) => count) / samples.length];
  return sum(({ time, count }) => (time - middle) * (count - mean)) / sum(({ time }) => (time - middle) ** 2);
}

/** A few messages at odd times have no rate. */
function isSteady(samples: readonly Sample[]): boolean {
  const gaps = samples.slice(1).map(({ time }, index) => time - (samples[index] as Sample).time);
  return gaps.length >= 2 && Math.max(...gaps) <= 1.5 * Math.min(...gaps);
}

const twoDigits = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 2 });

/** Such as `12/s`. Undefined until there is a pace to tell, and once the messages have stopped. */
export function formatRate(samples: readonly Sample[], now: number): string | undefined {
  const [first, last] = [samples[0], samples.at(-1)];
  if (!first || !last || last.time - first.time < MIN_SPAN_MS) return undefined;
  const span = last.time - first.time;
  if (now - last.time > Math.max(QUIET_MS, (3 * span) / (samples.length - 1))) return undefined;
  const perSecond = slopeOf(samples) * 1000;
  if ((perSecond < 0.9 || span > SHORT_MS) && !isSteady(samples)) return undefined;
  // More digits would change at every look.
  const rounded = perSecond < 3 ? Math.round(perSecond * 10) / 10 : Math.round(perSecond);
  // A figure for a minute would claim more than three messages in a few seconds can show.
  const gap = perSecond > 1 / 3 ? Math.round(10 / perSecond) / 10 : Math.round(1 / perSecond);
  return perSecond >= 0.9 ? `${twoDigits.format(rounded)}/s` : `${gap}s apart`;
}
