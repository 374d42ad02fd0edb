/** A tree of accounts that fetches children a page at a time, and follows the ARIA pattern for the keyboard. */

import { h } from "../ui/dom.js";
import { Branch } from "./branch.js";

/**
 * Of the accounts that a user belongs to, those that do not already appear below another.
 * @param {Api.Account[]} accounts
 * @returns {(Api.Account & Api.Branch)[]}
 */
export function topmost(accounts) {
  const closed = new Set(accounts.filter((account) => !account.managed).map((account) => account.id));
  return accounts
    .filter((account) => !account.parent_id || closed.has(account.parent_id))
    .map((account) => (account.managed ? account : { ...account, child_count: 0 }));
}

export class Tree {
  /** @type {Map<string, Branch>} */
  #roots = new Map();
  /** @type {Branch | undefined} */
  #selected;
  #choose;

  /**
   * @param {string} label
   * @param {Api.Branch[]} roots
   * @param {(account: Api.Branch) => void} choose
   */
  constructor(label, roots, choose) {
    this.#choose = choose;
    this.element = h("ul", { class: "tree", role: "tree", "aria-label": label });
    this.element.addEventListener("click", (event) => this.#onClick(event));
    this.element.addEventListener("keydown", (event) => this.#onKey(event));
    this.element.addEventListener("focusin", (event) => this.#makeTabStop(itemOf(event.target)));
    this.#setRoots(roots);
  }

  /**
   * @param {Api.Branch[]} roots
   * @param {string[]} parents The ids of the accounts whose children have changed.
   */
  async reload(roots, parents) {
    this.#setRoots(roots);
    const changed = [...walk(this.#roots)].filter((branch) => parents.includes(branch.account.id));
    await Promise.all(changed.map((branch) => branch.reload()));
    this.#keepTabStop();
  }

  /**
   * Opens the way to an account and marks it. An empty trail marks nothing.
   * @param {Api.Branch[]} trail From the top down.
   */
  async reveal(trail) {
    let branch = this.#roots.get(trail[0]?.id);
    for (const account of trail.slice(1)) {
      await branch?.open();
      branch = branch?.children.get(account.id) ?? branch?.pin(account);
    }
    this.#select(branch);
    branch?.row.scrollIntoView({ block: "nearest" });
    await branch?.open();
  }

  /** @param {Api.Branch[]} roots */
  #setRoots(roots) {
    const known = this.#roots;
    this.#roots = new Map(roots.map((account) => [account.id, known.get(account.id) ?? new Branch(account)]));
    roots.forEach((account) => this.#roots.get(account.id)?.update(account));
    this.element.replaceChildren(...[...this.#roots.values()].map((branch) => branch.element));
    this.#keepTabStop();
  }

  /** @param {Branch | undefined} branch */
  #select(branch) {
    if (this.#selected) this.#selected.element.ariaSelected = "false";
    this.#selected = branch;
    if (!branch) return;
    branch.element.ariaSelected = "true";
    if (!this.element.contains(document.activeElement)) this.#makeTabStop(branch.element);
  }

  #keepTabStop() {
    if (!this.element.querySelector("[tabindex='0']")) this.#makeTabStop(this.element.querySelector("li"));
  }

  /** @param {HTMLElement | null} item */
  #makeTabStop(item) {
    this.element.querySelector("[tabindex='0']")?.setAttribute("tabindex", "-1");
    item?.setAttribute("tabindex", "0");
  }

  /** @param {Element | null} item */
  #branchOf(item) {
    for (const branch of walk(this.#roots)) if (branch.element === item) return branch;
    return undefined;
  }

  /** @param {HTMLElement} item An account, or the row that asks for more. */
  #activate(item) {
    const branch = this.#branchOf(item);
    if (!branch) return void this.#branchOf(itemOf(item.parentElement))?.fetchMore();
    this.#select(branch);
    void branch.open();
    this.#choose(branch.account);
  }

  /** @param {MouseEvent} event */
  #onClick({ target }) {
    const item = itemOf(target);
    if (!item || !(target instanceof Element) || !target.closest(".row")) return;
    const branch = this.#branchOf(item);
    if (!target.closest(".twisty") || !item.ariaExpanded) this.#activate(item);
    else if (branch?.isOpen) branch.close();
    else void branch?.open();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const item = itemOf(event.target);
    if (!item || event.altKey || event.ctrlKey || event.metaKey) return;
    const shown = [...this.element.querySelectorAll("li")].filter((other) => !other.closest("[hidden]"));
    const [at, branch] = [shown.indexOf(item), this.#branchOf(item)];
    /** @type {Record<string, (() => unknown) | undefined>} */
    const keys = {
      ArrowDown: () => focus(shown[at + 1]),
      ArrowUp: () => focus(shown[at - 1]),
      ArrowRight: () => (branch?.isOpen ? focus(shown[at + 1]) : branch?.open()),
      ArrowLeft: () => (branch?.isOpen ? branch.close() : focus(itemOf(item.parentElement))),
      Home: () => focus(shown[0]),
      End: () => focus(shown.at(-1)),
      Enter: () => this.#activate(item),
      " ": () => this.#activate(item),
    };
    const act = keys[event.key];
    if (act) event.preventDefault();
    act?.();
  }
}

/** @param {EventTarget | null} target */
const itemOf = (target) => (target instanceof Element ? target.closest("li") : null);

/**
 * An item's box holds its whole subtree, so it is the item's own row that is scrolled to.
 * @param {HTMLElement | null | undefined} item
 */
function focus(item) {
  item?.focus({ preventScroll: true });
  item?.firstElementChild?.scrollIntoView({ block: "nearest" });
}

/**
 * @param {Map<string, Branch>} branches
 * @returns {Generator<Branch>}
 */
function* walk(branches) {
  for (const branch of branches.values()) {
    yield branch;
    yield* walk(branch.children);
  }
}
