/** The navigation beside every screen: the user's own pages, and the tree of accounts. */

import { Problem, accountPath, all, get } from "./api.js";
import { changes, go, segments } from "./navigation.js";
import { Tree, topmost } from "./tree/tree.js";
import { brand, button, h } from "./ui/dom.js";
import { explain } from "./ui/format.js";
import { icon } from "./ui/icons.js";
import { toast } from "./ui/toast.js";

const PERSONAL = /** @type {const} */ ([
  ["profile", "Your profile", "user"],
  ["keys", "Your keys", "key"],
  ["datasets", "Your datasets", "data"],
]);

/**
 * @param {Api.Me} me
 * @param {Api.Account[]} accounts Those that the user belongs to.
 * @param {() => Promise<void>} signOut
 * @param {AbortSignal} signal
 */
export function sidebar(me, accounts, signOut, signal) {
  const report = (/** @type {unknown} */ error) => toast(explain(error));
  const tree = new Tree("Accounts", topmost(accounts), ({ id }) => go(accountPath(id)));
  const links = PERSONAL.map(([area, label, picture]) => h("a", { href: `#/${area}` }, icon(picture), label));
  const element = h(
    "nav",
    { class: "sidebar", "aria-label": "Console" },
    brand(),
    h("div", { class: "menu" }, links),
    h("p", { class: "caption" }, "Accounts"),
    accounts.some((account) => account.managed) && finder(),
    tree.element,
    h(
      "div",
      { class: "menu foot" },
      h("a", { href: "/console/api" }, icon("book"), "API reference"),
      button([icon("exit"), "Sign out"], () => signOut().catch(report), "plain"),
      h("p", { class: "hint clipped" }, me.email),
    ),
  );

  /** The tree's changes are made in turn, so that a path is never opened in a branch that is about to be replaced. */
  let work = Promise.resolve();
  const enqueue = (/** @type {() => Promise<void>} */ step) => void (work = work.then(step).catch(report));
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

/** Opens an account by login or id, which is quicker than paging through thousands of siblings. */
function finder() {
  const label = "Go to account by login or id";
  const input = h("input", { "aria-label": label, placeholder: "Go to login or id", autocapitalize: "none" });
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
      go(accountPath((await get(accountPath(input.value.trim()))).id));
      input.value = "";
    } catch (error) {
      const isUnknown = error instanceof Problem && error.status === 404;
      message.textContent = isUnknown ? "None of your accounts has that login or id." : explain(error);
    }
  });
  return element;
}
