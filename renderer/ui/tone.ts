/** `data-tone` on an element sets `--tone` (text, icons) and `--tone-soft` (background) for it. */
export type Tone = "neutral" | "accent" | "ok" | "warning" | "danger";
