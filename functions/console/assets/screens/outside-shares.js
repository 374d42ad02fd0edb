/** What other accounts have shared with the user, who was never asked and may give it up. */

import { accountPath, send } from "../api.js";
import { confirmDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { badge, faint, rowButton, section } from "../ui/parts.js";
import { ACTIONS, pagedTable } from "../ui/table.js";

/** @param {Api.Me} me */
export async function outsideShares(me) {
  /** @param {Api.OutsideShare} share */
  const giveUp = ({ account_id, kind, id, name }) =>
    confirmDialog({
      title: `Leave ${name ?? `this ${kind}`}?`,
      text: "You lose what the share gave you, and it stops showing your name and address.",
      label: "Leave",
      submit: () => send("DELETE", accountPath(account_id, `${kind}s`, id, "members", me.id)),
      done: "You have left.",
    });
  /** @type {import("../ui/table.js").Column<Api.OutsideShare>[]} */
  const columns = [
    ["Name", (share) => share.name ?? faint("Hidden from you")],
    ["Kind", (share) => badge(share.kind)],
    [ACTIONS, (share) => rowButton("Leave", share.name ?? share.kind, () => giveUp(share))],
  ];
  const none = h("p", { class: "card" }, "No other account has shared anything with you.");
  const about = "Each shows your name and address to those who can see it.";
  return section("Shares from other accounts", { about }, await pagedTable("/me/shares", columns, none));
}
