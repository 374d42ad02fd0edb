/** Groups, which give roles to members. */

import { all, get, getVersioned, itemPath, post, send } from "../api.js";
import { go } from "../navigation.js";
import { attempt, confirmDialog, formDialog } from "../ui/dialog.js";
import { button } from "../ui/dom.js";
import { checklist, field } from "../ui/form.js";
import { counted } from "../ui/format.js";
import { addButton, backLink, badge, cluster, commas, facts, faint, link, rowButton, section } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { ACTIONS, longTable, pagedTable } from "../ui/table.js";
import { memberField } from "./member-field.js";

/** @typedef {import("./account.js").Place} Place */

/** @type {import("./account.js").Tab} */
export async function groupsTab(place) {
  const { account, path, item } = place;
  if (item) return groupPage(place, await get(await itemPath(path("groups"), item)));
  /** @type {import("../ui/table.js").Column<Api.Group>[]} */
  const columns = [
    ["Group", (group) => link(path("groups", group.id), group.name)],
    ["Members", (group) => counted(group.members.length, "member")],
    ["Roles", (group) => roles(group, cluster(group.roles.map((name) => badge(name))))],
  ];
  const none = empty("group", "No groups yet", "Put members in a group, then give the group roles.");
  const actions =
    account.managed &&
    addButton(
      "New group",
      attempt(() => createGroup(place)),
    );
  const about = "A member has the rules of every role of their groups.";
  return section("Groups", { about, actions }, await pagedTable(path("groups"), columns, none));
}

/** @type {(group: Api.Group, list: HTMLElement) => HTMLElement} */
function roles(group, list) {
  if (group.unrestricted) return badge("Unrestricted", "warn");
  return group.roles.length > 0 ? list : faint("None");
}

/** @type {(place: Place, group: Api.Group) => import("../ui/dom.js").Child} */
function groupPage(place, group) {
  const { account, path } = place;
  const actions = account.managed && [
    button(
      "Edit group",
      attempt(() => editGroup(place, group.id)),
    ),
    button("Delete group", () => deleteGroup(place, group), "danger"),
  ];
  const roleLinks = commas(group.roles.map((name) => link(path("roles", name), name)));
  const optional = (/** @type {string} */ login) => group.optional_members.includes(login) && badge("Only on request");
  /** @type {import("../ui/table.js").Column<string>[]} */
  const columns = [
    ["Login", (login) => cluster(account.managed ? link(path("users", login), login) : login, optional(login))],
    account.managed && [ACTIONS, (login) => rowButton("Remove", login, () => removeMember(place, group, login))],
  ];
  return [
    backLink(path("groups"), "All groups"),
    section(group.name, { actions }, facts([["Roles", roles(group, roleLinks)]])),
    section(
      "Members",
      { actions: account.managed && addButton("Add member", () => addMember(place, group)) },
      group.members.length > 0
        ? longTable(columns, group.members)
        : empty("user", "No members yet", "Whoever is added gets this group's roles at once."),
    ),
  ];
}

/** @param {Place} place */
async function createGroup({ path }) {
  formDialog(
    {
      title: "New group",
      label: "Create group",
      submit: (values) => post(path("groups"), { name: values.text("name"), roles: values.list("roles") }),
      done: "Group created.",
      after: (group) => go(path("groups", group.id)),
    },
    field("name", "Name", { required: true }),
    checklist("roles", "Roles", await all(path("roles"))),
  );
}

/** @type {(place: Place, id: string) => Promise<void>} */
async function editGroup({ path }, id) {
  const [[group, version], choices] = await Promise.all([getVersioned(path("groups", id)), all(path("roles"))]);
  /** @param {import("../ui/form.js").Values} values */
  const body = (values) => ({
    name: values.text("name"),
    roles: group.unrestricted ? undefined : values.list("roles"),
  });
  formDialog(
    {
      title: "Edit group",
      label: "Save",
      submit: (values) => send("PATCH", path("groups", id), body(values), version),
      done: "Group saved.",
      after: () => go(path("groups", id)),
    },
    field("name", "Name", { value: group.name, required: true }),
    !group.unrestricted && checklist("roles", "Roles", choices, group.roles),
  );
}

/** @type {(place: Place, group: Api.Group) => void} */
function deleteGroup({ path }, group) {
  confirmDialog({
    title: `Delete ${group.name}?`,
    text: "Its members stay in the account. The rules that it gave them, to allow and to deny, stop applying at once.",
    label: "Delete group",
    submit: () => send("DELETE", path("groups", group.id)),
    done: "Group deleted.",
    after: () => go(path("groups")),
  });
}

/** @type {(place: Place, group: Api.Group) => void} */
function addMember(place, group) {
  formDialog(
    {
      title: `Add a member to ${group.name}`,
      label: "Add member",
      submit: (values) => send("PUT", place.path("groups", group.id, "members", values.text("user"))),
      done: "Member added.",
    },
    memberField(place, { required: true, hint: "The login of a member of this account." }),
  );
}

/** @type {(place: Place, group: Api.Group, login: string) => void} */
function removeMember({ path }, group, login) {
  confirmDialog({
    title: `Remove ${login} from ${group.name}?`,
    text: "The group's rules stop applying to them at once.",
    label: "Remove member",
    submit: () => send("DELETE", path("groups", group.id, "members", login)),
    done: "Member removed.",
  });
}
