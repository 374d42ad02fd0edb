/** Guardrails: shared roles from above, whose `can not` rules bind everyone in an account and below it. */

import { accountPath, all, send } from "../api.js";
import { attempt, confirmDialog, formDialog, tell } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { select } from "../ui/form.js";
import { withCode } from "../ui/format.js";
import { addButton, cluster, link, rowButton, section } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { ACTIONS, pagedTable } from "../ui/table.js";
import { roleLabel, ruleList, sourceBadge } from "./role-parts.js";

/** @typedef {import("./account.js").Place} Place */

/** @type {(place: Place, account: Api.Named | null | undefined) => boolean} */
const managesAbove = ({ ancestors }, account) => ancestors.some(({ id }) => id === account?.id);

/** @type {import("./account.js").Tab} */
export async function guardrailsTab(place) {
  const { account, ancestors, path } = place;
  /** @param {Api.Guardrail} guardrail */
  function laidOn({ laid_on: where }) {
    if (where.id === account.id) return "This account";
    return managesAbove(place, where) ? link(accountPath(where.id, "guardrails"), where.name) : where.name;
  }
  /** @param {Api.Guardrail} it */
  const mayLift = (it) => it.laid_on.id === account.id && managesAbove(place, it.source);
  /** @type {import("../ui/table.js").Column<Api.Guardrail>[]} */
  const columns = [
    ["Guardrail", (it) => cluster(it.name, sourceBadge(it.source))],
    ["Rules", (it) => ruleList(it.policy)],
    ["Laid on", laidOn],
    ancestors.length > 0 && [ACTIONS, (it) => mayLift(it) && rowButton("Lift", it.name, () => lift(place, it))],
  ];
  const none = empty("shield", "No guardrails", "A manager above can lay one here, to keep this account to a plan.");
  const about = withCode("Their `can not` rules bind everyone here and below, this account's managers too.");
  const actions =
    ancestors.length > 0 &&
    addButton(
      "Lay a guardrail",
      attempt(() => lay(place)),
    );
  return section("Guardrails", { about, actions }, await pagedTable(path("guardrails"), columns, none));
}

/** @param {Place} place */
async function lay(place) {
  const { account, path } = place;
  const title = `Lay a guardrail on ${account.name}`;
  /** @type {[Api.Role[], Api.Guardrail[]]} */
  const [roles, laid] = await Promise.all([all(path("roles")), all(path("guardrails"))]);
  const isLaid = (/** @type {string} */ id) => laid.some((it) => it.id === id && it.laid_on.id === account.id);
  const choices = roles.filter((role) => managesAbove(place, role.source) && !isLaid(role.id));
  if (choices.length === 0) {
    return tell(title, "There is no role to lay. First share one in an account above this that you manage.");
  }
  const choice = select(
    "role",
    "Role",
    choices.map((role) => [role.id, roleLabel(role)]),
  );
  const rules = h("div", { role: "status" }, ruleList(choices[0].policy));
  choice.addEventListener("change", ({ target }) => {
    rules.replaceChildren(ruleList(choices[/** @type {HTMLSelectElement} */ (target).selectedIndex].policy));
  });
  const text = "Its `can not` rules bind everyone here and below at once. Its `can` rules give nothing.";
  formDialog(
    {
      title,
      label: "Lay guardrail",
      submit: (values) => send("PUT", path("guardrails", values.text("role"))),
      done: "Guardrail laid.",
    },
    h("p", { class: "lead" }, withCode(text)),
    choice,
    rules,
  );
}

/** @type {(place: Place, guardrail: Api.Guardrail) => void} */
function lift({ account, path }, { id, name }) {
  confirmDialog({
    title: `Lift ${name}?`,
    text: `Its rules stop binding ${account.name} and the accounts below it at once.`,
    label: "Lift guardrail",
    submit: () => send("DELETE", path("guardrails", id)),
    done: "Guardrail lifted.",
  });
}
