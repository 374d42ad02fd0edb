/** The navigation beside every screen: the user's own pages, and the tree of accounts. */

import { Problem, accountPath, all, get, isRefusal, unlessRefused } from "./api.js";
import { changes, go, segments } from "./navigation.js";
import { Tree, topmost } from "./tree/tree.js";
import { brand, button, h } from "./ui/dom.js";
import { explain } from "./ui/format.js";
import { icon } from "./ui/icons.js";
import { toastFailure } from "./ui/toast.js";

const PERSONAL = /** @type {const} */ ([
  ["profile", "Your profile", "user"],
  ["keys", "Your keys", "key"],
  ["sessions", "Your sessions", "clock"],
  ["datasets", "Your datasets", "data"],
]);

/**
 * @param {Api.Me} me
 * @param {Api.Account[]} accounts Those that the user belongs to.
 * @param {() => Promise<void>} signOut
 * @param {AbortSignal} signal
 */
export function sidebar(me, accounts, signOut, signal) {
  const tree = new Tree("Accounts", topmost(accounts), ({ id }) => go(accountPath(id)));
  const links = PERSONAL.map(([area, label, picture]) => h("a", { href: `#/${area}` }, icon(picture), label));
  const element = h(
    "nav",
    { class: "sidebar", "aria-label": "Console" },
    brand(),
    h("div", { class: "menu" }, links),
    h("p", { class: "caption" }, "Accounts"),
    finder(),
    tree.element,
    h(
      "div",
      { class: "menu foot" },
      h("a", { href: "/console/api" }, icon("book"), "API reference"),
      button([icon("exit"), "Sign out"], () => signOut().catch(toastFailure), "plain"),
      h("p", { class: "hint clipped" }, me.email),
    ),
  );

  /** The tree's changes are made in turn, so that a path is never opened in a branch that is about to be replaced. */
  let work = Promise.resolve();
  const enqueue = (/** @type {() => Promise<void>} */ step) => void (work = work.then(step).catch(toastFailure));
  /** @param {Event} event */
  const reload = (event) =>
    enqueue(async () => tree.reload(topmost(await all("/accounts")), /** @type {CustomEvent} */ (event).detail));
  changes.addEventListener("accounts", reload, { signal });

  /** @param {Api.Branch[]} trail The accounts from the top down to the one on screen. */
  function mark(trail) {
    PERSONAL.forEach(([area], index) => (links[index].ariaCurrent = area === segments()[0] ? "page" : null));
    enqueue(() => tree.reveal(trail));
  }
  return { element, mark };
}

/**
 * Opens an account by name, login or id. That is quicker than paging through thousands of siblings, and the only way
 * down for a member of a group that reaches, who may not list accounts.
 */
function finder() {
  const label = "Go to account by name, login or id";
  const input = h("input", { "aria-label": label, placeholder: "Go to an account", autocapitalize: "none" });
  const message = h("p", { class: "error", role: "alert" });
  const element = h(
    "form",
    { class: "finder", role: "search", "aria-label": "Accounts" },
    icon("search"),
    input,
    message,
  );
  input.addEventListener("input", () => message.replaceChildren());
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (!input.value.trim()) return;
    try {
      const account = await findAccount(input.value.trim());
      if (!account) return void (message.textContent = "None of your accounts was found. Try its login or id.");
      go(accountPath(account.id));
      input.value = "";
    } catch (error) {
      message.textContent = explain(error);
    }
  });
  return element;
}

/**
 * The API finds an account by login or id. A name is tried as the login that the API makes from a name by default.
 * An external id finds a child of the user's home.
 * @param {string} text
 * @returns {Promise<{ id: string } | undefined>}
 */
async function findAccount(text) {
  const plain = text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "");
  const derived = (plain.match(/[a-z0-9]+/g) ?? []).join("-").slice(0, 40).replace(/-$/, "");
  for (const handle of new Set([text, derived])) {
    if (!/^[\p{L}\p{N}][^/]*$/u.test(handle)) continue;
    try {
      return await get(accountPath(handle));
    } catch (error) {
      // It exists, and its screen shows what is open to them.
      if (isRefusal(error)) return { id: handle };
      if (!(error instanceof Problem && error.status === 404)) throw error;
    }
  }
  return (await unlessRefused(get(`/accounts?external_id=${encodeURIComponent(text)}`)))?.[0];
}
