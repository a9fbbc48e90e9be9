/** The order of columns whose names are whole numbers, which an object does not keep. */

export function isIndex(name: string): boolean {
  return /^(0|[1-9]\d{0,9})$/.test(name);
}

/** Puts each such name back after the one that it followed in `header`. The others keep their order. */
export function inHeaderOrder(names: readonly string[], header: readonly string[] = []): readonly string[] {
  const present = header.filter((name) => names.includes(name));
  const ordered = names.filter((name) => !isIndex(name) || !present.includes(name));
  for (const [at, name] of present.entries())
    if (isIndex(name)) ordered.splice(at === 0 ? 0 : ordered.indexOf(present[at - 1] as string) + 1, 0, name);
  return ordered;
}
