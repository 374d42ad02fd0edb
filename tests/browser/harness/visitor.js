// Someone at a browser, who finds things by the words that they see.

import { becomes } from "./waiting.js";

const tidy = (text) => text.replace(/\s+/g, " ").trim();

export class Visitor {
  constructor(page, server) {
    this.page = page;
    this.server = server;
    /** The open dialog if there is one, and otherwise the content once it has been drawn. */
    this.front = page.locator("dialog[open], body:not(:has(dialog[open])) main:not([inert])");
  }

  /** Goes to a screen by its address, and waits until it is drawn. */
  async open(address) {
    const url = `${this.server.url}/console#${address}`;
    if (this.page.url() === url) await this.page.reload();
    else {
      await this.page.evaluate(() => document.querySelector("main")?.replaceChildren());
      await this.page.goto(url);
    }
    await this.front.locator("h1").waitFor();
    // Without a session, the console has led to a hosted page.
    await this.page.waitForLoadState();
  }

  press = (name) => this.front.getByRole("button", { name, exact: true }).click();
  follow = (name) => this.front.getByRole("link", { name, exact: true }).click();
  field = (label) => this.front.getByLabel(label, { exact: true });
  sees = (text) => this.page.getByText(text, { exact: true }).first().waitFor();
  treeItem = (name) => this.page.getByRole("tree", { name: "Accounts" }).getByTitle(name, { exact: true });

  /** Text is typed, and a boolean sets a checkbox. */
  async fill(fields) {
    for (const [label, value] of Object.entries(fields)) {
      await (typeof value === "boolean" ? this.field(label).setChecked(value) : this.field(label).fill(value));
    }
  }

  async startDialog(opener) {
    await this.press(opener);
    await this.page.getByRole("dialog").waitFor();
  }

  /** Opens a dialog, fills it and sends it. */
  async attempt(opener, fields, sender = opener) {
    await this.startDialog(opener);
    await this.fill(fields);
    await this.press(sender);
  }

  /** As `attempt`, and waits for the dialog to close. */
  async complete(opener, fields, sender) {
    await this.attempt(opener, fields, sender);
    await this.page.locator("dialog").waitFor({ state: "detached" });
  }

  async signIn(email, password) {
    await this.fill({ Email: email, Password: password });
    await this.press("Sign in");
  }

  async openTab(group, tab) {
    await this.follow(group);
    await this.follow(tab);
  }

  texts = async (selector) => (await this.front.locator(selector).allInnerTexts()).map(tidy);

  /** Waits until the elements that match have exactly these texts. */
  reads(selector, expected) {
    // A page that is left in the middle of a reading is read again, and the last error is shown if none will do.
    return becomes(() => this.texts(selector).catch((error) => error.message), expected);
  }

  /** Waits until the tree shows exactly these rows, each indented by its depth. */
  seesTree(expected) {
    const outline = (items) =>
      items
        .filter((item) => item.checkVisibility())
        .map((item) => {
          let indent = "";
          for (let above = item; (above = above.parentElement.closest("li"));) indent += "  ";
          const row = item.firstElementChild;
          return indent + row.title + (row.lastChild.textContent === "Disabled" ? ", disabled" : "");
        });
    return becomes(() => this.page.locator(".sidebar [role=treeitem]").evaluateAll(outline), expected);
  }

  hasFocusOn(expected) {
    const name = () =>
      this.page.evaluate(() => {
        const focused = document.activeElement;
        return focused.querySelector(":scope > .row")?.title ?? focused.textContent;
      });
    return becomes(name, expected);
  }
}
