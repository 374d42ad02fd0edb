/** A membership's flags, as users and invitations both carry them. */

import { checkbox, fieldset } from "../ui/form.js";
import { badge } from "../ui/parts.js";

/** @type {[keyof Api.Flags, string, string?][]} */
const FLAGS = [
  ["manager", "Manager", "May do anything in this account and in those below it."],
  ["create_datasets", "Create datasets"],
  ["view_datasets", "View shared datasets"],
  ["edit_datasets", "Edit shared datasets"],
];

/** @param {Partial<Api.Flags>} flags */
export function permissionFields(flags = { view_datasets: true }) {
  const boxes = FLAGS.map(([flag, label, hint]) => checkbox(flag, label, { checked: flags[flag], hint }));
  const fields = fieldset("Permissions", boxes);
  const [, create, , edit] = fields.querySelectorAll("input");
  // As in the API, whoever creates datasets may edit them unless that is taken away.
  create.addEventListener("change", () => (edit.checked ||= create.checked));
  return fields;
}

/** @param {import("../ui/form.js").Values} values */
export const readPermissions = (values) => Object.fromEntries(FLAGS.map(([flag]) => [flag, values.has(flag)]));

/** @param {Api.Flags} flags */
export const permissionBadges = (flags) => FLAGS.filter(([flag]) => flags[flag]).map(([, label]) => badge(label));

/** @param {Api.Flags} flags */
export const standing = (flags) => (flags.manager ? "Manager" : "Member");
