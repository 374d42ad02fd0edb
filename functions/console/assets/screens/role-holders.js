/** Who holds a role, and so what deleting or unsharing it will affect. */

import { page, send, unlessRefused } from "../api.js";
import { go } from "../navigation.js";
import { agrees, formDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { counted, listed } from "../ui/format.js";
import { section } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { longTable, pagedTable } from "../ui/table.js";

/** @typedef {import("./account.js").Place} Place */

/** A master's role can have a holder in each of 100,000 accounts, so a confirmation stops counting here. */
const ENOUGH = 100;
const KINDS = { group: "Group", user: "User", guardrail: "Guardrail", application: "Application" };

/** @type {import("../ui/table.js").Column<Api.Holder>[]} */
const COLUMNS = [
  ["Holder", ({ kind, name }) => (kind === "guardrail" ? "Everyone there and below" : name)],
  ["Kind", ({ kind }) => KINDS[kind]],
  ["Account", ({ account }) => account.name],
];

/** @type {(place: Place, role: Api.Role) => Promise<HTMLElement>} */
export async function holdersSection({ path }, role) {
  const none = empty("group", "Nobody holds it", "Give it to a group or a user.");
  return section("Held by", {}, await pagedTable(path("roles", role.id, "holders"), COLUMNS, none));
}

/** @type {(path: string, isAffected: (holder: Api.Holder) => boolean) => Promise<HTMLElement[]>} */
async function effect(path, isAffected) {
  /** @type {Api.Holder[]} */
  const holders = [];
  /** @type {string | null} */
  let next = path;
  while (next && holders.length < ENOUGH) {
    /** @type {Awaited<ReturnType<typeof page>> | null} */
    const more = await unlessRefused(page(next));
    if (!more) return [h("p", { class: "notice" }, "You may not list who holds it, so it may be in use.")];
    holders.push(...more.rows.filter(isAffected));
    next = more.next;
  }
  if (holders.length === 0) return [h("p", { class: "effect" }, "This affects nobody.")];
  const counts = Object.keys(KINDS).flatMap((kind) => {
    const { length } = holders.filter((holder) => holder.kind === kind);
    return length > 0 ? [counted(length, kind)] : [];
  });
  const accounts = counted(new Set(holders.map(({ account }) => account.id)).size, "account");
  return [
    h("p", { class: "effect notice" }, `This affects ${next ? "at least " : ""}${listed(counts)} in ${accounts}.`),
    h("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": "Holders" }, longTable(COLUMNS, holders)),
  ];
}

/** @type {(place: Place, role: Api.Role) => Promise<boolean>} */
export async function agreesToUnshare({ account, path }, role) {
  const text =
    "In the accounts below, its rules stop applying at once, those that deny as well as those that allow. " +
    "Sharing it again restores it.";
  const affected = await effect(path("roles", role.id, "holders"), (holder) => holder.account.id !== account.id);
  return agrees(`Stop sharing ${role.name}?`, "Stop sharing", h("p", { class: "lead" }, text), affected);
}

/** @type {(place: Place, role: Api.Role) => Promise<void>} */
export async function deleteRole({ path }, role) {
  formDialog(
    {
      title: `Delete ${role.name}?`,
      label: "Delete role",
      isDestructive: true,
      submit: () => send("DELETE", path("roles", role.id)),
      done: "Role deleted.",
      after: () => go(path("roles")),
    },
    h("p", { class: "lead" }, "Its rules stop applying at once, those that deny as well as those that allow."),
    await effect(path("roles", role.id, "holders"), () => true),
  );
}
