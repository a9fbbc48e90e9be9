/** Whether the editor is in the desktop app, and not in a tab of `swarmwire edit`. */
export const isDesktop: boolean = globalThis.window?.swarmwire !== undefined;
