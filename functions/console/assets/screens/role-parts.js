/** How a role looks wherever it is named, and the list from which roles are chosen. */

import { all, unlessRefused } from "../api.js";
import { h } from "../ui/dom.js";
import { checklist } from "../ui/form.js";
import { badge, cluster, faint, link } from "../ui/parts.js";

/** @typedef {import("./account.js").Place} Place */

/** @param {Api.Named | null | undefined} source */
export const sourceBadge = (source) => (source ? badge(`From ${source.name}`, "info") : null);

/** @param {Api.HeldRole} role */
export const roleLabel = ({ name, source }) => (source ? `${name} (from ${source.name})` : name);

/** @param {Api.HeldRole[]} roles */
export const roleBadges = (roles) => roles.map((role) => badge(roleLabel(role), role.source ? "info" : undefined));

/** @type {(place: Place, roles: Api.HeldRole[]) => HTMLElement} */
export function roleLinks({ path }, roles) {
  const links = roles.map((role) => cluster(link(path("roles", role.id), role.name), sourceBadge(role.source)));
  return roles.length > 0 ? h("div", { class: "stack" }, links) : faint("None");
}

/** @type {(policy: string[], most?: number) => HTMLElement} */
export function ruleList(policy, most = policy.length) {
  if (policy.length === 0) return faint("None");
  const shown = policy.slice(0, most).map((rule) => h("code", {}, rule));
  return h("div", { class: "stack rules" }, shown, policy.length > most && faint(`and ${policy.length - most} more`));
}

/**
 * Roles go by id, because a nearer role can hide the name of one from above. `read` gives nothing if the choice is
 * unchanged, and someone who may not list roles is offered none.
 * @param {Place} place
 * @param {string} legend
 * @param {Api.HeldRole[]} held
 */
export async function rolePicker({ path }, legend, held = []) {
  /** @type {Api.HeldRole[] | null} */
  const listed = await unlessRefused(all(path("roles")));
  const roles = new Map([...(listed ?? []), ...held].map((role) => [role.id, role]));
  const options = [...roles.values()].map((role) => ({ id: role.id, name: roleLabel(role) }));
  const before = held.map(({ id }) => id);
  /** @param {import("../ui/form.js").Values} values */
  function read(values) {
    const chosen = values.list("roles");
    const isSame = chosen.length === before.length && chosen.every((id) => before.includes(id));
    return listed && !isSame ? chosen : undefined;
  }
  return { element: listed && checklist("roles", legend, options, before), read };
}
