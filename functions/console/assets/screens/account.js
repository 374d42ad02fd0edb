/** An account's screens: its heading, its tabs, and the content of the tab that the address names. */

import { Problem, accountPath, get, isRefusal, unlessRefused } from "../api.js";
import { h } from "../ui/dom.js";
import { badge, link } from "../ui/parts.js";
import { refusal } from "../ui/states.js";
import { tabNamed, tabRows } from "./tabs.js";

/**
 * @typedef {object} Place
 * @property {Api.Me} me
 * @property {Api.Account | Api.Unread} account
 * @property {Api.Branch[]} ancestors Those that the user manages, top down.
 * @property {(...segments: string[]) => string} path Of something in the account.
 * @property {string | undefined} item The id that follows the tab's name in the address.
 */

/** @typedef {(place: Place) => Promise<import("../ui/dom.js").Child>} Tab */

/**
 * Someone may be refused the account's details and still have tabs there, so it goes by what the address calls it.
 * @param {string} id
 * @returns {Promise<Place["account"]>}
 */
const read = (id) =>
  get(accountPath(id)).catch((error) => {
    if (!isRefusal(error)) throw error;
    return { id, name: id, managed: false, refusal: error };
  });

/**
 * @param {Api.Me} me
 * @param {string[]} address What follows `#/accounts/`.
 */
export async function accountScreen(me, [id = me.account_id, name = "", item]) {
  const [account, above] = await Promise.all([read(id), unlessRefused(get(accountPath(id, "ancestors")))]);
  /** @type {Api.Branch[]} */
  const ancestors = above ?? [];
  const tab = tabNamed(name);
  if (!tab) throw new Problem(404, { detail: "no such page" });
  /** @type {Place} */
  const place = { me, account, ancestors, path: (...segments) => accountPath(account.id, ...segments), item };
  const drawing = tab.draw(place).catch((error) => (isRefusal(error) ? refusal(error) : Promise.reject(error)));
  const [tabs, content] = await Promise.all([tabRows(place, tab), drawing]);

  const crumbs = ancestors.map((ancestor) => h("li", {}, link(accountPath(ancestor.id), ancestor.name)));
  const heading = h(
    "header",
    { class: "heading" },
    crumbs.length > 0 && h("nav", { "aria-label": "Parent accounts" }, h("ol", { class: "crumbs" }, crumbs)),
    h("div", { class: "cluster" }, h("h1", {}, account.name), account.enabled === false && badge("Disabled", "warn")),
    tabs,
  );
  return {
    title: `${tab.label} · ${account.name}`,
    trail: [...ancestors, account],
    content: h("div", { class: "screen" }, heading, content),
  };
}
