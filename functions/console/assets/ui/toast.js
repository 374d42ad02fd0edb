/** Brief notes that an action has worked or failed, which a screen reader also speaks. */

import { isRefusal } from "../api.js";
import { h } from "./dom.js";
import { explain } from "./format.js";

const SHOWN_MS = 6000;

export const toasts = h("div", { class: "toasts", role: "status" });

/** @param {unknown} error */
export const toastFailure = (error) => toast(explain(error), isRefusal(error) ? undefined : "failed");

/** @type {(text: string, look?: string) => void} */
export function toast(text, look) {
  const note = h("p", { class: look }, text.replaceAll("`", ""));
  toasts.replaceChildren(note);
  setTimeout(() => note.remove(), SHOWN_MS);
}
