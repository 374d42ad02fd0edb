/** The small pieces that screens are put together from. */

import { button, h } from "./dom.js";
import { icon } from "./icons.js";

/** @typedef {import("./dom.js").Child} Child */

/**
 * @param {string} title
 * @param {{ about?: Child, actions?: Child }} head
 * @param {Child[]} content
 */
export function section(title, { about, actions }, ...content) {
  const heading = h("div", {}, h("h2", { tabindex: -1 }, title), about && h("p", { class: "hint" }, about));
  return h(
    "section",
    {},
    h("div", { class: "section-head" }, heading, h("div", { class: "actions" }, actions)),
    content,
  );
}

/** @type {(label: string, act: () => unknown) => HTMLElement} */
export const addButton = (label, act) => button([icon("plus"), label], act, "primary");

/** @type {(verb: string, subject: string, act: () => unknown) => HTMLElement} */
export const rowButton = (verb, subject, act) => button(verb, act, "quiet", `${verb} ${subject}`);

/** @type {(text: string, tone?: "good" | "warn" | "bad" | "info") => HTMLElement} */
export const badge = (text, tone) => h("span", { class: `badge ${tone ?? ""}` }, text);

/** @type {(...items: Child[]) => HTMLElement} */
export const cluster = (...items) => h("span", { class: "cluster" }, items);

/** @param {HTMLElement[]} items */
export const commas = (items) =>
  h(
    "span",
    {},
    items.map((item, index) => [index > 0 && ", ", item]),
  );

/** @type {(text: string) => HTMLElement} */
export const faint = (text) => h("span", { class: "faint" }, text);

/** @type {(path: string, text: string) => HTMLElement} */
export const link = (path, text) => h("a", { href: `#${path}` }, text);

/** @type {(path: string, text: string) => HTMLElement} */
export const backLink = (path, text) => h("a", { class: "back", href: `#${path}` }, icon("chevron"), text);

/** @type {(first: Child, second?: Child) => HTMLElement} */
export const twoLines = (first, second) =>
  h("div", { class: "two-lines" }, h("div", {}, first), second && h("div", { class: "hint" }, second));

/** @type {(user: Pick<Api.Person, "name" | "email">, path?: string) => HTMLElement} */
export function person({ name, email }, path) {
  const shown = name || email;
  const initials = (shown.match(/(?<!\S)\p{L}/gu) ?? []).slice(0, 2).join("").toUpperCase();
  const avatar = h("span", { class: "avatar", "aria-hidden": "true", "data-initials": initials });
  return h("div", { class: "person" }, avatar, twoLines(path ? link(path, shown) : shown, name && email));
}

/** @param {[string, Child][]} pairs A pair without a value is left out. */
export function facts(pairs) {
  const shown = pairs.filter(([, value]) => value);
  return h(
    "dl",
    { class: "card facts" },
    shown.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );
}

/** @param {([title: string, about: string, control: HTMLElement] | false)[]} rows */
export function settings(rows) {
  const lines = rows.map((row) => row && h("div", { class: "setting" }, twoLines(row[0], row[1]), row[2]));
  return h("div", { class: "card flush" }, lines);
}
