/** An access review of one user: everything that they hold in an account, and where each rule comes from. */

import { get } from "../api.js";
import { go, refresh } from "../navigation.js";
import { h } from "../ui/dom.js";
import { form } from "../ui/form.js";
import { badge, cluster, facts, section } from "../ui/parts.js";
import { empty, failure } from "../ui/states.js";
import { longTable } from "../ui/table.js";
import { memberField } from "./member-field.js";
import { ruleList, sourceBadge } from "./role-parts.js";

/** @type {import("../ui/table.js").Column<Api.Holding>[]} */
const COLUMNS = [
  ["Role", ({ role }) => (role ? cluster(role.name, sourceBadge(role.source)) : badge("Unrestricted", "warn"))],
  ["Through", (holding) => cluster(route(holding), !holding.active && badge("Only on request"))],
  ["Rules", ({ policy }) => ruleList(policy)],
];

/** @param {Api.Holding} holding */
function route({ kind, group }) {
  if (kind === "direct") return "A direct role";
  if (kind === "guardrail") return "A guardrail, which only denies";
  return kind === "reach" ? `The group ${group}, from above` : `The group ${group}`;
}

/** @type {import("./account.js").Tab} */
export async function userAccessTab(place) {
  const { me, path, item } = place;
  const user = memberField(place, { value: item, hint: "A login, address or id. If empty, you." });
  const asking = form([user], {
    label: "Review",
    submit: async (values) => go(path("user-access", values.text("user"))),
  });
  const answer = await get(path("users", item ?? me.id, "access")).then(holdings, (error) => failure(error, refresh));
  const about = "Every rule that applies to them in this account, and where it comes from.";
  return [
    section("What does this user hold?", { about }, h("div", { class: "card" }, asking)),
    section(item ? `Held by ${item}` : "Held by you", {}, answer),
  ];
}

/** @param {Api.UserAccess} access */
function holdings({ enabled, manager, member, holdings }) {
  const none = empty("shield", "No roles", "No role, group or guardrail gives them a rule here.");
  return [
    facts([
      ["Status", enabled ? "Active" : badge("Disabled: nothing is allowed", "warn")],
      ["Member here", member ? "Yes" : "No"],
      ["Manager", manager ? "Yes: only a guardrail binds them" : "No"],
    ]),
    holdings.length > 0 ? longTable(COLUMNS, holdings) : none,
  ];
}
