/** Creating, editing, moving, disabling and deleting an account. */

import { accountPath, all, get, getVersioned, post, send } from "../api.js";
import { accountsChanged, go, refresh } from "../navigation.js";
import { Tree, topmost } from "../tree/tree.js";
import { confirmDialog, formDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { checklist, field } from "../ui/form.js";

/** @typedef {import("./account.js").Place} Place */

/** @param {(string | null | undefined)[]} parents */
function redraw(...parents) {
  accountsChanged(...parents);
  refresh();
}

/** @param {Place} place */
export function createAccount({ account }) {
  formDialog(
    {
      title: `New account under ${account.name}`,
      label: "Create account",
      submit: (values) =>
        post("/accounts", { name: values.text("name"), login: values.optional("login"), parent_id: account.id }),
      done: "Account created.",
      after(created) {
        accountsChanged(account.id);
        go(accountPath(created.id));
      },
    },
    field("name", "Name", { required: true }),
    field("login", "Login", { hint: "A short handle for URLs. If empty, it is made from the name." }),
  );
}

/** @param {Place} place */
export async function editAccount({ path }) {
  /** @type {[[Api.Account, string | null], Api.Named[]]} */
  const [[account, version], providers] = await Promise.all([getVersioned(path()), get("/sso")]);
  /** @param {import("../ui/form.js").Values} values */
  const body = (values) => ({
    name: values.text("name"),
    login: values.text("login"),
    realm: values.text("realm"),
    email: values.text("email") === (account.email ?? "") ? undefined : values.text("email"),
    oauth_providers: providers.length > 0 ? values.list("oauth_providers") : undefined,
  });
  formDialog(
    {
      title: "Edit account",
      label: "Save",
      submit: (values) => send("PATCH", path(), body(values), version),
      done: "Account saved.",
      after: () => redraw(account.parent_id),
    },
    field("name", "Name", { value: account.name, required: true }),
    field("login", "Login", {
      value: account.login,
      required: true,
      hint: "URLs that use the old login stop working.",
    }),
    field("realm", "Realm", { value: account.realm, required: true }),
    field("email", "Contact email", { value: account.email, inputmode: "email" }),
    providers.length > 0 && checklist("oauth_providers", "Sign-on providers", providers, account.oauth_providers),
  );
}

/** @param {Place} place */
export async function moveAccount({ account, ancestors, path }) {
  const destination = field("to", "New parent", { required: true, hint: "Choose it above, or type its login or id." });
  const roots = topmost(await all("/accounts")).filter((root) => root.managed);
  const tree = new Tree("Possible parents", roots, (/** @type {Api.Branch & { login?: string }} */ chosen) => {
    destination.querySelectorAll("input").forEach((input) => (input.value = chosen.login ?? chosen.id));
  });
  formDialog(
    {
      title: `Move ${account.name}`,
      label: "Move account",
      submit: (values) => post(path("move"), { to: values.text("to") }),
      done: "Account moved.",
      after: (moved) => redraw(account.parent_id, moved.parent_id),
    },
    h(
      "p",
      { class: "lead" },
      "The managers above its new place gain it at once, and those above its old place lose it.",
    ),
    h("div", { class: "picker" }, tree.element),
    destination,
  );
  await tree.reveal(ancestors);
}

/** @param {Place} place */
export function switchAccount({ account, path }) {
  const action = {
    submit: () => send("PATCH", path(), { enabled: !account.enabled }),
    after: () => redraw(account.parent_id),
  };
  if (account.enabled) {
    const text = "Every sign-in and key of this account, and of the accounts below it, stops working at once.";
    confirmDialog({
      ...action,
      title: `Disable ${account.name}?`,
      text,
      label: "Disable account",
      done: "Account disabled.",
    });
  } else {
    const text = h("p", { class: "lead" }, "Its people and keys work again at once.");
    formDialog(
      { ...action, title: `Enable ${account.name}?`, label: "Enable account", done: "Account enabled." },
      text,
    );
  }
}

/** @param {Place} place */
export function deleteAccount({ account, path }) {
  formDialog(
    {
      title: `Delete ${account.name}?`,
      label: "Delete account",
      isDestructive: true,
      async submit(values) {
        if (values.text("confirmation") !== account.login) throw new Error("that is not this account's login");
        await send("DELETE", path());
      },
      done: "Account deleted.",
      after() {
        accountsChanged(account.parent_id);
        go(accountPath(account.parent_id ?? ""));
      },
    },
    h("p", { class: "lead" }, "Its users, groups, roles, keys and datasets go with it. This cannot be undone."),
    field("confirmation", `Type “${account.login}” to confirm`, { required: true, autocapitalize: "none" }),
  );
}
