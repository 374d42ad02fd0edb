/** An access review of one action: everyone who may do it, and why. */

import { h } from "../ui/dom.js";
import { sentence, withCode } from "../ui/format.js";
import { person, section } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { questionForm } from "./question.js";

const RELATIONS = { member: "Member", collaborator: "Collaborator", above: "From above" };

/** @type {import("./account.js").Tab} */
export async function whoCanTab({ path }) {
  /** @type {import("../ui/table.js").Column<Api.Permitted>[]} */
  const columns = [
    ["User", ({ user }) => person(user, path("user-access", user.email))],
    ["Relation", ({ relation }) => RELATIONS[relation]],
    ["Why", ({ reason }) => h("p", { class: "reason" }, withCode(sentence(reason)))],
  ];
  const asking = questionForm("Find people", null, ({ action, resource, conditions }) => {
    const query = new URLSearchParams({ action, resource: resource ?? "", conditions: JSON.stringify(conditions) });
    const none = empty("user", "Nobody", "No member, collaborator or person above whom you manage may do this.");
    return pagedTable(`${path("access")}?${query}`, columns, none);
  });
  const about = "Account keys are not listed, nor are people of accounts above that you do not manage.";
  return section("Who can do this?", { about }, asking);
}
