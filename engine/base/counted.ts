/** Such as `1,200`. `toLocaleString` would load the locale data, which costs a bundle 5 MB and slows its start. */
export function withCommas(count: number): string {
  return `${count}`.replace(/(?<=^-?\d+)(?=(\d{3})+(\.|$))/g, ",");
}

/** A count with its noun, such as `1 byte` or `1,200 bytes`. */
export function counted(count: number, noun: string): string {
  return `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;
}
