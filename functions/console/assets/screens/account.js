/** An account's screens: its heading, its tabs, and the content of the tab that the address names. */

import { Problem, accountPath, get, post } from "../api.js";
import { h } from "../ui/dom.js";
import { badge, link } from "../ui/parts.js";
import { auditTab } from "./audit.js";
import { checkTab } from "./check.js";
import { datasetsTab } from "./datasets.js";
import { domainsTab } from "./domains.js";
import { groupsTab } from "./groups.js";
import { invitationsTab } from "./invitations.js";
import { keysTab } from "./keys.js";
import { overviewTab } from "./overview.js";
import { rolesTab } from "./roles.js";
import { usersTab } from "./users.js";

/**
 * @typedef {object} Place
 * @property {Api.Me} me
 * @property {Api.Account} account
 * @property {Api.Branch[]} ancestors Those that the user manages, top down.
 * @property {(...segments: string[]) => string} path Of something in the account.
 * @property {string | undefined} item The id that follows the tab's name in the address.
 */

/** @typedef {(place: Place) => Promise<import("../ui/dom.js").Child>} Tab */

/** @type {{ name: string, label: string, draw: Tab, needs?: string }[]} `needs` is the action that shows it to a member. */
const TABS = [
  { name: "", label: "Overview", draw: overviewTab },
  { name: "users", label: "Users", draw: usersTab, needs: "listusers" },
  { name: "invites", label: "Invitations", draw: invitationsTab, needs: "listinvites" },
  { name: "groups", label: "Groups", draw: groupsTab, needs: "listgroups" },
  { name: "roles", label: "Roles", draw: rolesTab, needs: "listroles" },
  { name: "check", label: "Check access", draw: checkTab },
  { name: "datasets", label: "Datasets", draw: datasetsTab },
  { name: "keys", label: "Keys", draw: keysTab, needs: "listkeys" },
  { name: "domains", label: "Domains", draw: domainsTab, needs: "listdomains" },
  { name: "events", label: "Audit log", draw: auditTab, needs: "listevents" },
];

/** @param {Api.Account} account */
async function tabsOf(account) {
  if (account.managed) return TABS;
  const guarded = TABS.filter((tab) => tab.needs);
  const checks = guarded.map((tab) => ({ action: tab.needs, resource: `/${tab.name}` }));
  const { results } = await post(accountPath(account.id, "check"), { checks });
  return TABS.filter((tab) => !tab.needs || results[guarded.indexOf(tab)].allowed);
}

/**
 * @param {Api.Me} me
 * @param {string[]} address What follows `#/accounts/`.
 */
export async function accountScreen(me, [id = me.account_id, name = "", item]) {
  /** @type {[Api.Account, Api.Branch[]]} */
  const [account, ancestors] = await Promise.all([get(accountPath(id)), get(accountPath(id, "ancestors"))]);
  const tab = TABS.find((candidate) => candidate.name === name);
  if (!tab) throw new Problem(404, { detail: "no such page" });
  /** @type {Place["path"]} */
  const path = (...segments) => accountPath(account.id, ...segments);
  const [tabs, content] = await Promise.all([tabsOf(account), tab.draw({ me, account, ancestors, path, item })]);

  const crumbs = ancestors.map((ancestor) => h("li", {}, link(accountPath(ancestor.id), ancestor.name)));
  const links = tabs.map((it) =>
    h("a", { href: `#${it.name ? path(it.name) : path()}`, "aria-current": it === tab && "page" }, it.label),
  );
  const heading = h(
    "header",
    { class: "heading" },
    crumbs.length > 0 && h("nav", { "aria-label": "Parent accounts" }, h("ol", { class: "crumbs" }, crumbs)),
    h("div", { class: "cluster" }, h("h1", {}, account.name), !account.enabled && badge("Disabled", "warn")),
    h("nav", { class: "tabs", "aria-label": "Account" }, links),
  );
  return {
    title: `${tab.label} · ${account.name}`,
    trail: [...ancestors, account],
    content: h("div", { class: "screen" }, heading, content),
  };
}
