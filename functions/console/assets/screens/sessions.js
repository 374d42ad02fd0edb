/** Where a user is signed in. */

import { send } from "../api.js";
import { confirmDialog } from "../ui/dialog.js";
import { button } from "../ui/dom.js";
import { clock, day, listed } from "../ui/format.js";
import { badge, cluster, rowButton, section, twoLines } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { ACTIONS, pagedTable } from "../ui/table.js";

/** @type {(path: string, isOwn: boolean) => Promise<HTMLElement>} */
export async function sessionsSection(path, isOwn) {
  /** @type {(title: string, label: string, target: string) => void} */
  const end = (title, label, target) =>
    confirmDialog({
      title,
      text: "Applications that signed in that way are signed out too. Keys keep working.",
      label,
      submit: () => send("DELETE", target),
      done: "Signed out.",
    });
  /** @type {import("../ui/table.js").Column<Api.Session>[]} */
  const columns = [
    ["Device", (it) => twoLines(cluster(it.device, it.current && badge("This one", "good")), listed(it.applications))],
    ["Address", (it) => it.source_ip],
    ["Signed in", (it) => twoLines(day(it.created_at), clock(it.created_at))],
    [
      ACTIONS,
      (it) =>
        !it.current &&
        rowButton("End", it.device, () => end(`End the session of ${it.device}?`, "End session", `${path}/${it.id}`)),
    ],
  ];
  const all = isOwn ? "End all others" : "End all";
  return section(
    "Sessions",
    { actions: button(all, () => end(`${all}?`, "End sessions", path)) },
    await pagedTable(path, columns, empty("clock", "Not signed in", "Each sign-in is listed until it ends.")),
  );
}
