/** A field for a member's login. */

import { page } from "../api.js";
import { field, suggest } from "../ui/form.js";

/**
 * It suggests the first page of members, if the user may list them, and takes any other login too.
 * @param {import("./account.js").Place} place
 * @param {{ name?: string, label?: string, value?: string, required?: boolean, hint?: string }} options
 */
export function memberField({ path }, { name = "user", label = "User", ...options }) {
  const element = field(name, label, { ...options, autocapitalize: "none" });
  page(path("users")).then(
    ({ rows }) =>
      suggest(
        element,
        rows.map((user) => [user.login, user.name ?? user.email]),
      ),
    () => undefined,
  );
  return element;
}
