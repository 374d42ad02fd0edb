/** Roles, and the page that edits one. */

import { getVersioned, itemPath, send } from "../api.js";
import { go } from "../navigation.js";
import { confirmDialog } from "../ui/dialog.js";
import { button, h } from "../ui/dom.js";
import { field, form } from "../ui/form.js";
import { addButton, backLink, faint, link, section, twoLines } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { toast } from "../ui/toast.js";
import { pointAtColumn, ruleEditor } from "./rule-editor.js";

/** @typedef {import("./account.js").Place} Place */

const RULES_IN_A_ROW = 4;

/** @type {import("./account.js").Tab} */
export async function rolesTab(place) {
  const { account, path, item } = place;
  if (item === "+") return rolePage(place);
  if (item) return rolePage(place, ...(await getVersioned(await itemPath(path("roles"), item))));
  /** @type {import("../ui/table.js").Column<Api.Role>[]} */
  const columns = [
    ["Role", (role) => twoLines(link(path("roles", role.id), role.name), role.description)],
    ["Rules", (role) => rules(role.policy, RULES_IN_A_ROW)],
  ];
  const none = empty("shield", "No roles yet", "A role is a set of rules that say what a group's members can do.");
  const actions = account.managed && addButton("New role", () => go(`${path("roles")}/+`));
  const about = "A rule that denies always wins over one that allows.";
  return section("Roles", { about, actions }, await pagedTable(path("roles"), columns, none));
}

/** @type {(policy: string[], most?: number) => HTMLElement} */
function rules(policy, most = policy.length) {
  if (policy.length === 0) return faint("None");
  const rest = policy.length > most && faint(`and ${policy.length - most} more`);
  return h(
    "div",
    { class: "rules" },
    policy.slice(0, most).map((rule) => h("code", {}, rule)),
    rest,
  );
}

/** @type {(place: Place, role?: Api.Role, version?: string | null) => import("../ui/dom.js").Child} */
function rolePage(place, role, version) {
  const { account, path } = place;
  const back = backLink(path("roles"), "All roles");
  if (role && !account.managed) {
    return [back, section(role.name, { about: role.description }, h("div", { class: "card" }, rules(role.policy)))];
  }
  const editor = ruleEditor(role?.policy ?? []);
  const names = h(
    "div",
    { class: "pair" },
    field("name", "Name", { value: role?.name, required: true }),
    field("description", "Description", { value: role?.description }),
  );
  const editing = form([names, editor.element], {
    label: role ? "Save role" : "Create role",
    cancel: button("Cancel", () => go(path("roles"))),
    illustrate: pointAtColumn,
    async submit(values) {
      const body = { name: values.text("name"), description: values.text("description"), policy: editor.settle() };
      await (role ? send("PATCH", path("roles", role.id), body, version) : send("POST", path("roles"), body));
      toast(role ? "Role saved." : "Role created.");
      go(path("roles"));
    },
  });
  const actions = role && button("Delete role", () => deleteRole(place, role), "danger");
  return [back, section(role?.name ?? "New role", { actions }, h("div", { class: "card" }, editing))];
}

/** @type {(place: Place, role: Api.Role) => void} */
function deleteRole({ path }, role) {
  confirmDialog({
    title: `Delete ${role.name}?`,
    text: "Every group loses this role at once, with its rules that deny as well as those that allow.",
    label: "Delete role",
    submit: () => send("DELETE", path("roles", role.id)),
    done: "Role deleted.",
    after: () => go(path("roles")),
  });
}
