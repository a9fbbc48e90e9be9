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

export function routesOf({ path = "/*" }: { path?: string | string[] | undefined }): string[] {
  return [path].flat();
}

function kindOfPart(part: string, index: number, { length }: readonly string[]): "0" | "1" | "2" {
  return part === "*" && index === length - 1 ? "2" : part.startsWith(":") ? "1" : "0";
}

/** Equal for routes that match the same paths. */
export function shapeOfRoute(route: string): string {
  const parts = partsOf(route).map(decodePart);
  return JSON.stringify(parts.map((part, index) => (kindOfPart(part, index, parts) === "1" ? ":" : part)));
}

/** Of the routes that match one path, the most specific sorts first: from the left, text, then `:name`, then `*`. */
export function rankOfRoute(route: string): string {
  return partsOf(route).map(decodePart).map(kindOfPart).join("");
}

export function splitUrl(url = ""): { path: string; search: string } {
  const [, path = "", search = ""] = /^([^?]*)\??(.*)$/s.exec(url) ?? [];
  return { path, search };
}
