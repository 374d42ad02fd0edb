/** One account in a tree, with the children that have been fetched so far. */

import { accountPath, page } from "../api.js";
import { h } from "../ui/dom.js";
import { explain, number } from "../ui/format.js";
import { icon } from "../ui/icons.js";

export class Branch {
  /** @type {Map<string, Branch>} */
  children = new Map();
  /** @type {string | null} The path of the next page of children. */
  #next;
  /** @type {Promise<void> | null} */
  #fetching = null;
  #isStarted = false;
  #name = h("span", { class: "clipped" });
  #note = h("span", { class: "note" });
  #group = h("ul", { role: "group", hidden: true });
  #moreText = h("div", { class: "row" }, "Show more");
  #more = h("li", { role: "treeitem", class: "more", tabindex: -1 }, this.#moreText);

  /** @param {Api.Branch} account */
  constructor(account) {
    this.account = account;
    this.#next = accountPath(account.id, "children");
    this.row = h("div", { class: "row" }, h("span", { class: "twisty" }, icon("chevron")), this.#name, this.#note);
    this.element = h("li", { role: "treeitem", tabindex: -1, "aria-selected": "false" }, this.row, this.#group);
    this.#group.append(this.#more);
    this.update(account);
  }

  get isOpen() {
    return !this.#group.hidden;
  }

  /** @param {Api.Branch} account What is now known. A field that is absent keeps its value. */
  update(account) {
    const { name, enabled, child_count: count } = (this.account = { ...this.account, ...account });
    this.#name.textContent = this.row.title = name;
    const tally = count ? [number(count), h("span", { class: "unseen" }, " below")] : [];
    this.#note.replaceChildren(...(enabled === false ? ["Disabled"] : tally));
    if (count === 0) this.#group.hidden = true;
    this.element.ariaExpanded = count === 0 ? null : String(this.isOpen);
  }

  async open() {
    if (this.account.child_count === 0) return;
    this.#group.hidden = false;
    this.update(this.account);
    await (this.#isStarted ? this.#fetching : this.fetchMore());
  }

  close() {
    this.#group.hidden = true;
    this.update(this.account);
  }

  /**
   * Shows a child that the pages so far have not reached. It takes its place in the order when its page comes.
   * @param {Api.Branch} account
   */
  pin(account) {
    const child = new Branch(account);
    this.children.set(account.id, child);
    this.#group.prepend(child.element);
    this.#group.hidden = false;
    this.update({ ...this.account, child_count: this.account.child_count || undefined });
    return child;
  }

  /** Fetches the first page again. Children that are still on it keep what is open below them. */
  async reload() {
    await this.#fetching;
    const known = this.children;
    this.children = new Map();
    this.#next = accountPath(this.account.id, "children");
    this.account = { ...this.account, child_count: undefined };
    await this.fetchMore(known);
    known.forEach((child, id) => this.children.has(id) || child.element.remove());
  }

  /** @param {Map<string, Branch>} [known] */
  fetchMore(known = this.children) {
    this.#isStarted = true;
    return (this.#fetching ??= this.#fetch(known).finally(() => (this.#fetching = null)));
  }

  /** @param {Map<string, Branch>} known */
  async #fetch(known) {
    if (!this.#next) return;
    this.#moreText.textContent = "Loading…";
    if (this.#more.parentNode !== this.#group) this.#group.append(this.#more);
    try {
      const { rows, next } = await page(this.#next);
      const added = rows.map((/** @type {Api.Branch} */ account) => {
        const child = known.get(account.id) ?? new Branch(account);
        child.update(account);
        this.children.set(account.id, child);
        return child.element;
      });
      this.#more.before(...added);
      if (document.activeElement === this.#more) (added[0] ?? this.element).focus();
      this.#next = next;
      if (!next) this.#more.remove();
      this.update(next ? this.account : { ...this.account, child_count: this.children.size });
      const left = (this.account.child_count ?? 0) - this.children.size;
      this.#moreText.textContent = left > 0 ? `Show more (${number(left)} left)` : "Show more";
    } catch (error) {
      this.#moreText.textContent = `${explain(error)} Choose this to retry.`;
    }
  }
}
