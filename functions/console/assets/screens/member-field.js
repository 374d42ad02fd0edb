/** A field for a member's login. */

import { page } from "../api.js";
import { h } from "../ui/dom.js";
import { field, newId } from "../ui/form.js";

/**
 * It suggests the first page of members, and takes any other login too.
 * @param {import("./account.js").Place} place
 * @param {{ required?: boolean, hint?: string }} options
 */
export function memberField({ path }, options) {
  const suggestions = h("datalist", { id: newId() });
  const element = field("user", "User", { ...options, list: suggestions.id, autocapitalize: "none" });
  element.append(suggestions);
  page(path("users")).then(
    ({ rows }) => suggestions.append(...rows.map((user) => new Option(user.name ?? user.email, user.login))),
    () => suggestions.remove(),
  );
  return element;
}
