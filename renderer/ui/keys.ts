export const isMac: boolean = /Mac/.test(globalThis.navigator?.platform ?? "");

const SHOWN: Readonly<Record<string, string>> = {
  ArrowLeft: "←",
  ArrowRight: "→",
  ArrowUp: "↑",
  ArrowDown: "↓",
  Escape: "Esc",
  Delete: "Del",
  Plus: "+",
  ...(isMac ? { Mod: "⌘", Shift: "⇧", Alt: "⌥" } : { Mod: "Ctrl" }),
};

/** `Mod+K` as the caps on this keyboard. */
export function keyCaps(keys: string): string[] {
  return keys.split("+").map((key) => SHOWN[key] ?? key);
}

type Press = Pick<KeyboardEvent, "key" | "code" | "ctrlKey" | "metaKey" | "altKey" | "shiftKey">;

export function matchesKeys(keys: string, press: Press): boolean {
  const parts = keys.split("+");
  const key = (parts.at(-1) ?? "").replace("Plus", "+");
  const [mod, other] = isMac ? [press.metaKey, press.ctrlKey] : [press.ctrlKey, press.metaKey];
  if (other || mod !== parts.includes("Mod") || press.altKey !== parts.includes("Alt")) return false;
  const isSymbol = /^[^\p{L}\d]$/u.test(key);
  // Many layouts need Shift to type a symbol at all.
  if (isSymbol && press.key === key && !parts.includes("Shift")) return true;
  if (press.shiftKey !== parts.includes("Shift")) return false;
  if (press.key.toLowerCase() === key.toLowerCase()) return true;
  // Shift, Alt and non-Latin layouts change the character, so fall back on where the key is.
  const place = /^(?:Key|Digit)(.)$/.exec(press.code)?.[1] ?? { Period: ".", Comma: ",", Space: "Space" }[press.code];
  return !/^[a-z]$/i.test(press.key) && place === key;
}
