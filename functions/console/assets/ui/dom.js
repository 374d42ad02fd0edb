/** Building elements. A string is always a text node, so nothing that a user typed is ever read as markup. */

/** @typedef {Node | string | false | null | undefined} Leaf */
/** @typedef {Leaf | (Leaf | Leaf[])[]} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes] One that is false or absent is left out.
 * @param {(Child | Child[])[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === true) element.setAttribute(name, "");
    else if (typeof value === "string" || typeof value === "number") element.setAttribute(name, String(value));
  }
  for (const child of children.flat(3)) if (child) element.append(child);
  return element;
}

/**
 * @param {Child} label
 * @param {() => unknown} act
 * @param {string} [look] Class names.
 * @param {string} [fullLabel] For a screen reader, where the label alone does not say what is acted on.
 */
export function button(label, act, look, fullLabel) {
  const element = h("button", { type: "button", class: look, "aria-label": fullLabel }, label);
  element.addEventListener("click", () => act());
  return element;
}

export const brand = () =>
  h("p", { class: "brand" }, h("img", { src: "/console/assets/icon.svg", alt: "" }), "Tenantry");

/** @param {string} title */
export function setTitle(title) {
  document.title = `${title} · Tenantry`;
}
