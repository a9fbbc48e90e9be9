import { type RefObject, useLayoutEffect, useRef } from "react";

/**
 * An element that does not shrink while it shows problems, so that what is below it stays still as one follows another.
 * When the last has gone it closes up, though not in the middle of a click, which would then miss.
 */
export function useHeldHeight(): RefObject<HTMLDivElement | null> {
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const box = element.current;
    // Measuring forces a layout, and only a problem can change the height.
    if (box?.querySelector(".problem-line")) box.style.minHeight = `${box.getBoundingClientRect().height}px`;
    else if (box?.style.minHeight) return afterClick(() => box.style.removeProperty("min-height"));
  });
  return element;
}

/** Acts at once if no button is down. Otherwise it gives what calls the wait off. */
function afterClick(act: () => void): (() => void) | undefined {
  if (!document.querySelector(":active")) return void act();
  const wait = new AbortController();
  // A drop-down's list keeps the pointer's events to itself.
  for (const type of ["click", "change", "keyup"]) addEventListener(type, act, { signal: wait.signal, capture: true });
  return () => wait.abort();
}
