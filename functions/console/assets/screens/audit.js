/** An account's audit log. */

import { accountPath } from "../api.js";
import { h } from "../ui/dom.js";
import { field, form } from "../ui/form.js";
import { clock, day } from "../ui/format.js";
import { faint, link, section, twoLines } from "../ui/parts.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";

/** @type {import("../ui/table.js").Column<Api.Event>[]} */
const COLUMNS = [
  ["Action", (event) => twoLines(h("code", {}, event.action), event.fields.join(", "))],
  ["Resource", resource],
  ["By", (event) => twoLines(actor(event), [event.api, event.source_ip].filter(Boolean).join(" · "))],
  ["When", (event) => twoLines(day(event.at), clock(event.at))],
];

/** @type {import("./account.js").Tab} */
export async function auditTab({ path }) {
  /** @param {URLSearchParams} query */
  function events(query) {
    const none = empty(
      "clock",
      "No events",
      query.size > 0 ? "Nothing matches these filters." : "Every change will be listed here.",
    );
    return pagedTable(`${path("events")}?${query}`, COLUMNS, none);
  }
  const list = h("div", {}, await events(new URLSearchParams()));
  const fields = [
    field("actor", "By", { placeholder: "Email or id", autocapitalize: "none" }),
    field("action", "Action", { placeholder: "createuser", autocapitalize: "none" }),
    field("since", "From", { type: "date", max: "9998-12-31" }),
    field("until", "To", { type: "date", max: "9998-12-31" }),
  ];
  const filters = form(fields, {
    label: "Filter",
    async submit(values) {
      const wanted = {
        actor: values.text("actor"),
        action: values.text("action"),
        since: midnight(values.text("since"), 0),
        until: midnight(values.text("until"), 1),
      };
      list.replaceChildren(await events(new URLSearchParams(Object.entries(wanted).filter(([, value]) => value))));
    },
  });
  filters.className = "filters";
  return section("Audit log", { about: "Every change to this account, newest first." }, filters, list);
}

/**
 * Every account's resource name is `/account`, so its id says which one it was.
 * @param {Api.Event} event
 */
function resource({ resource, action, target_id: id }) {
  if (resource !== "/account") return resource;
  return twoLines(resource, action === "deleteaccount" ? id : link(accountPath(id), id));
}

/** @param {Api.Event} event */
function actor({ actor }) {
  return actor.email ?? (actor.kind === "account_key" ? `Account key ${actor.id}` : faint("Nobody signed in"));
}

/**
 * The start of a day in the reader's own time zone, in which the log is shown.
 * @type {(date: string, daysLater: number) => string}
 */
function midnight(date, daysLater) {
  if (!date) return "";
  const instant = new Date(`${date}T00:00`);
  instant.setDate(instant.getDate() + daysLater);
  return instant.toISOString();
}
