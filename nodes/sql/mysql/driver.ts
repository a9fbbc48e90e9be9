import type { Open } from "../driver.ts";

export const open: Open = () => Promise.reject(new Error("Not built yet."));
