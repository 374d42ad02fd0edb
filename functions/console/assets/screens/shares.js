/** The users and teams that a team, a project or a dataset is shared with. */

import { attempt } from "../ui/dialog.js";
import { button } from "../ui/dom.js";
import { addButton, badge, cluster, faint, person, rowButton, section } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { ACTIONS, pagedTable } from "../ui/table.js";
import { addTeam, addUser, editShare, endShare, holderName } from "./share-dialogs.js";

/** @param {Api.Rights} granted */
export function rights({ view, edit, change_permissions: share }) {
  return [view && "View", edit && "Edit", share && "Share"].filter(Boolean).join(", ") || faint("Nothing");
}

/** @param {Api.Share} share */
function holder({ user, team, owner, collaborator }) {
  if (!user) return cluster(team?.name, badge("Team"));
  const marks = [owner && badge("Owner"), collaborator && badge("Outside"), !user.enabled && badge("Disabled", "warn")];
  return cluster(person(user), marks);
}

/** @type {(place: import("./account.js").Place, kind: Api.Kind, asset: Api.Asset) => Promise<HTMLElement>} */
export async function sharesSection(place, kind, asset) {
  const shared = { place, kind, asset };
  const mayShare = asset.permissions.change_permissions;
  /** @param {Api.Share} share */
  const buttons = (share) => [
    rowButton("Change", holderName(share), () => editShare(shared, share)),
    rowButton("Remove", holderName(share), () => endShare(shared, share)),
  ];
  /** @type {import("../ui/table.js").Column<Api.Share>[]} */
  const columns = [
    ["Who", holder],
    ["Can", ({ permissions }) => rights(permissions)],
    mayShare && [ACTIONS, (share) => !share.owner && buttons(share)],
  ];
  const actions = mayShare && [
    kind !== "team" &&
      button(
        "Add team",
        attempt(() => addTeam(shared)),
      ),
    addButton("Add user", () => addUser(shared)),
  ];
  const none = empty("user", "Shared with nobody", "It has no owner and no shares.");
  const table = await pagedTable(place.path(`${kind}s`, asset.id, "members"), columns, none);
  return section(kind === "dataset" ? "Shares" : "Members", { actions }, table);
}
