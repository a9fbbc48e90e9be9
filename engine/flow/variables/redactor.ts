import type { Settings } from "../model.ts";
import type { Schema } from "../spec/spec.ts";
import { secretPartsOfHeader } from "./header-parts.ts";
import { base64Of, type Found, SecretSearch } from "./secret-search.ts";
import { keyAsUsername, loginOf, secretPartsOfUrl, secretSpans, secretTexts } from "./secret-spans.ts";

export const HIDDEN = "***";

/** A shorter secret is hidden only where it stands alone. */
const SHORT = 4;
/** A shorter piece of a setting, such as the `en` of a cookie, is an everyday word. */
const TELLING_PIECE = 5;
/** For each owner. Its first few, such as a proxy's login, may never be renewed. Those in between have long expired. */
const KEPT = { first: 4, newest: 16 };

/** The text with something else in place of each span. Spans that overlap become one. */
export function replaceSpans(
  text: string,
  spans: readonly { start: number; end: number }[],
  replacement: (length: number) => string = () => HIDDEN,
): string {
  const merged: { start: number; end: number }[] = [];
  for (const { start, end } of [...spans].sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && start < last.end) last.end = Math.max(last.end, end);
    else merged.push({ start, end });
  }
  const parts = merged.map(
    ({ start, end }, at) => text.slice(merged[at - 1]?.end ?? 0, start) + replacement(end - start),
  );
  return parts.join("") + text.slice(merged.at(-1)?.end ?? 0);
}

/** Hides the secrets that have been added to it. */
export class Redactor {
  private readonly secrets = new Set<string>();
  private readonly renewed = new Map<string, string[]>();
  private search: SecretSearch | undefined;

  /** It also knows all that `base` does, now and later. */
  constructor(private readonly base?: Redactor) {}

  get isEmpty(): boolean {
    return this.secrets.size + this.renewed.size === 0 && (this.base?.isEmpty ?? true);
  }

  add(secret: string): void {
    if (secret === "") return;
    for (const part of [secret, ...secretPartsOfUrl(secret)]) this.secrets.add(part);
    this.search = undefined;
  }

  /** For a secret that its owner replaces from time to time. */
  addRenewed(owner: string, secret: string): void {
    const known = this.renewed.get(owner) ?? [];
    if (secret === "" || known.at(-1) === secret) return;
    const all = [...known.filter((other, at) => at < KEPT.first || other !== secret), secret];
    this.renewed.set(owner, [...all.slice(0, KEPT.first), ...all.slice(KEPT.first).slice(-KEPT.newest)]);
    this.search = undefined;
  }

  /** Learns the secrets in a connection's settings, whose variables have been filled in, and those variables' own. */
  addSettings(schema: Schema, settings: Settings, ofVariables: readonly string[] = []): void {
    const addPieces = (pieces: readonly string[]): void => {
      for (const piece of pieces) if (piece.length >= TELLING_PIECE) this.add(piece);
    };
    addPieces([...ofVariables, keyAsUsername(settings) ?? ""]);
    for (const { text, kind, path } of secretTexts(schema, settings)) {
      for (const { start, end } of secretSpans(text, kind)) this.add(text.slice(start, end));
      if (kind === "entries") addPieces(secretPartsOfHeader(text));
      // A short password is not recognised inside the base64 of a Basic login, but the whole login is.
      const login = path.join() === "password" ? `${settings.username ?? ""}:${text}` : loginOf(text);
      if (login) this.add(base64Of(login));
    }
  }

  /** Also learns what another knows at this moment. */
  including(other: Redactor | undefined): this {
    for (const secret of other?.all ?? []) this.add(secret);
    return other?.base ? this.including(other.base) : this;
  }

  private get all(): string[] {
    return [...this.secrets, ...[...this.renewed.values()].flat()];
  }

  find(text: string): Found[] {
    if (this.isEmpty) return [];
    this.search ??= new SecretSearch(this.all, SHORT);
    return this.search.find(text).concat(this.base?.find(text) ?? []);
  }

  readonly hide = (text: string): string => replaceSpans(text, this.find(text));
}
