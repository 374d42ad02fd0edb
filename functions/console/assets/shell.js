/** What surrounds every screen: the sidebar, and the choice of screen by address. */

import { accountPath, all, unlessRefused } from "./api.js";
import { changes, go, segments } from "./navigation.js";
import { accountScreen } from "./screens/account.js";
import { personalScreen } from "./screens/personal.js";
import { sidebar } from "./sidebar.js";
import { brand, button, h } from "./ui/dom.js";
import { icon } from "./ui/icons.js";
import { failure, loading } from "./ui/states.js";
import { toasts } from "./ui/toast.js";

/**
 * @param {Api.Me} me
 * @param {() => Promise<void>} signOut
 * @param {AbortSignal} signal Aborted when the session is over.
 */
export async function openShell(me, signOut, signal) {
  /** @type {Api.Account[]} */
  const accounts = (await unlessRefused(all("/accounts"))) ?? [];
  const managed = accounts.filter((account) => account.managed);
  const first = managed.find((account) => account.id === me.account_id) ?? managed[0];
  const side = sidebar(me, accounts, signOut, signal);
  const main = h("main", { tabindex: -1 });
  const menu = button([icon("menu"), "Menu"], () => setMenu(!frame.classList.contains("menu-open")), "quiet");
  const skip = button("Skip to content", () => main.focus(), "skip");
  const frame = h("div", { class: "shell" }, h("header", { class: "topbar" }, skip, brand(), menu), side.element, main);
  let latest = 0;

  /** @param {boolean} isOpen */
  function setMenu(isOpen) {
    frame.classList.toggle("menu-open", isOpen);
    menu.setAttribute("aria-expanded", String(isOpen));
  }

  /** @param {boolean} isNew Whether the address has changed. If not, the old content stays until the new is ready. */
  async function draw(isNew) {
    const turn = ++latest;
    const [area, ...rest] = segments();
    const slow = setTimeout(() => isNew && turn === latest && main.replaceChildren(loading()), 200);
    // What is about to be replaced must not be acted on.
    main.inert = true;
    main.ariaBusy = "true";
    const screen = await (area === "accounts" ? accountScreen(me, rest) : personalScreen(me, area)).catch((error) => ({
      title: "Not available",
      trail: [],
      content: unavailable(error, () => draw(true)),
    }));
    clearTimeout(slow);
    if (turn !== latest || signal.aborted) return;
    document.title = `${screen.title} · Tenantry`;
    main.replaceChildren(screen.content);
    main.inert = false;
    main.ariaBusy = "false";
    side.mark(screen.trail);
    if (isNew) scrollTo(0, 0);
    // Someone walking the tree by keyboard keeps their place in it.
    const isPlaced = document.activeElement?.closest("dialog, [role=tree]")?.checkVisibility();
    if (!isPlaced) (main.querySelector("h2") ?? main.querySelector("h1"))?.focus({ preventScroll: true });
  }

  function arrive() {
    if (segments().length === 0) history.replaceState(null, "", `#${first ? accountPath(first.id) : "/profile"}`);
    document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
    setMenu(false);
    return draw(true);
  }

  side.element.addEventListener("click", (event) => {
    const link = event.target instanceof Element ? event.target.closest("a") : null;
    if (link?.hash && link.hash === location.hash) go(link.hash.slice(1));
  });
  addEventListener("hashchange", arrive, { signal });
  changes.addEventListener("refresh", () => (setMenu(false), draw(false)), { signal });
  toasts.replaceChildren();
  document.body.replaceChildren(frame, toasts);
  await arrive();
}

/**
 * @param {unknown} error
 * @param {() => unknown} retry
 */
function unavailable(error, retry) {
  const heading = h("h1", { tabindex: -1 }, "This page is not available");
  const home = h("p", { class: "hint" }, h("a", { href: "#/" }, "Go to the start"));
  return h("div", { class: "screen" }, h("header", { class: "heading" }, heading), failure(error, retry), home);
}
