export interface RouteMatch {
  route: string;
  params: Record<string, string>;
}

function partsOf(path: string): string[] {
  return path.replace(/\/$/, "").split("/").slice(1);
}

function decodePart(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function paramsOf(pattern: readonly string[], parts: readonly string[]): [string, string][] | undefined {
  const params: [string, string][] = [];
  for (const [index, wanted] of pattern.entries()) {
    if (wanted === "*" && index === pattern.length - 1) return [...params, ["*", parts.slice(index).join("/")]];
    const part = parts[index];
    if (wanted.startsWith(":") && part) params.push([wanted.slice(1), part]);
    else if (wanted !== part) return undefined;
  }
  return parts.length === pattern.length ? params : undefined;
}

/** The first route that a path matches. */
export function matchRoute(routes: readonly string[], path: string): RouteMatch | undefined {
  const parts = partsOf(path).map(decodePart);
  for (const route of routes) {
    const params = paramsOf(partsOf(route).map(decodePart), parts);
    if (params) return { route, params: Object.fromEntries(params) };
  }
  return undefined;
}
