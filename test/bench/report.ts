// Rounds, medians and the table of results.

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
/** For the cases in which Node-RED takes long. */
export const FEW_ROUNDS = Math.min(ROUNDS, 3);

export function quantile(values, share) {
  return [...values].sort((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

/** Runs each measure in turn, round after round. A measure gives a number or named numbers; the result has medians. */
export async function alternate(measures, rounds = ROUNDS) {
  const taken = Object.fromEntries(Object.keys(measures).map((name) => [name, []]));
  for (let round = 1; round <= rounds; round++) {
    for (const [name, measure] of Object.entries(measures)) {
      taken[name].push(await measure());
      console.error(
        `  ${name}, round ${round}: ${JSON.stringify(taken[name].at(-1), (_key, value) => (typeof value === "number" ? Number(value.toPrecision(4)) : value))}`,
      );
    }
  }
  const median = (values) =>
    typeof values[0] === "number"
      ? quantile(values, 0.5)
      : Object.fromEntries(Object.keys(values[0]).map((key) => [key, median(values.map((value) => value[key]))]));
  return Object.fromEntries(Object.entries(taken).map(([name, values]) => [name, median(values)]));
}

const figure = (value, unit) => `${Number(value.toPrecision(3)).toLocaleString("en")}${unit}`;

/** A row that sets our figure beside another. The target is for their ratio: `{ atLeast }` or `{ atMost }`. */
export function ratioRow(name, unit, ours, [otherName, other], { atLeast, atMost, label }) {
  const ratio = ours / other;
  const target = atLeast === undefined ? `at most ${label ?? `${atMost}x`}` : `at least ${atLeast}x`;
  const met = atLeast === undefined ? ratio <= atMost : ratio >= atLeast;
  return {
    met,
    cells: [name, figure(ours, unit), `${otherName} ${figure(other, unit)}`, `${ratio.toFixed(2)}x`, target],
  };
}

export function limitRow(name, unit, ours, limit, beside = undefined) {
  return {
    met: ours < limit,
    cells: [
      name,
      figure(ours, unit),
      beside ? `${beside[0]} ${figure(beside[1], unit)}` : "",
      "",
      `under ${figure(limit, unit)}`,
    ],
  };
}

export function floorRow(name, unit, ours, least) {
  return { met: ours >= least, cells: [name, figure(ours, unit), "", "", `at least ${figure(least, unit)}`] };
}

export function table(rows) {
  const lines = [
    ["Case", "Swarmwire", "Compared with", "Ratio", "Target", "Met"],
    Array(6).fill("---"),
    ...rows.map(({ cells, met }) => [...cells, met ? "yes" : "**no**"]),
  ];
  return lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
