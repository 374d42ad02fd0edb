/** Brief notes that an action has worked, which a screen reader also speaks. */

import { h } from "./dom.js";

const SHOWN_MS = 6000;

export const toasts = h("div", { class: "toasts", role: "status" });

/** @param {string} text */
export function toast(text) {
  const note = h("p", {}, text);
  toasts.replaceChildren(note);
  setTimeout(() => note.remove(), SHOWN_MS);
}
