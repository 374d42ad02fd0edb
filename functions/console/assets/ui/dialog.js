/** Modal dialogs. The browser keeps the focus inside one, and gives it back when the dialog closes. */

import { refresh } from "../navigation.js";
import { button, h } from "./dom.js";
import { form, newId } from "./form.js";
import { toast, toastFailure } from "./toast.js";

/** @typedef {import("./dom.js").Child} Child */

/**
 * @param {string} title
 * @param {(close: () => void) => Child} content
 */
export function openDialog(title, content) {
  const id = newId();
  const dialog = h(
    "dialog",
    { "aria-labelledby": id },
    h("h2", { id }, title),
    content(() => dialog.close()),
  );
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** @type {(title: string, text: string) => void} */
export function tell(title, text) {
  openDialog(title, (close) => [
    h("p", { class: "lead" }, text),
    h("div", { class: "actions" }, button("Close", close)),
  ]);
}

/**
 * Asks in the middle of sending a form, which stays to show whatever the service then says of its fields.
 * @type {(title: string, label: string, ...content: Child[]) => Promise<boolean>}
 */
export const agrees = (title, label, ...content) =>
  new Promise((resolve) => {
    const dialog = openDialog(title, (close) =>
      form(content, {
        label,
        isDestructive: true,
        cancel: button("Cancel", close),
        submit: async () => (resolve(true), close()),
      }),
    );
    dialog.addEventListener("close", () => resolve(false));
  });

/**
 * @typedef {object} Action
 * @property {string} title
 * @property {string} label The button's.
 * @property {(values: import("./form.js").Values) => Promise<unknown>} submit
 * @property {string} [done] What to say when it has worked.
 * @property {(result: any) => unknown} [after] By default, the screen is drawn again.
 * @property {boolean} [isDestructive]
 * @property {import("./form.js").Submission["illustrate"]} [illustrate]
 */

/**
 * @param {Action} action
 * @param {Child[]} content
 */
export function formDialog({ title, label, submit, done, after = refresh, isDestructive, illustrate }, ...content) {
  openDialog(title, (close) =>
    form(content, {
      label,
      isDestructive,
      illustrate,
      cancel: button("Cancel", close),
      async submit(values) {
        const result = await submit(values);
        close();
        if (done) toast(done);
        after(result);
      },
    }),
  );
}

/**
 * Asks before something destructive. The focus starts on Cancel, so that a stray Enter does no harm.
 * @param {Action & { text: string }} action
 */
export function confirmDialog({ text, ...action }) {
  formDialog({ ...action, isDestructive: true }, h("p", { class: "lead" }, text));
}

/**
 * For a button that needs the service before it has anything to show: a failure is reported, and a second press while
 * the first is under way is ignored.
 * @param {() => Promise<unknown>} act
 */
export function attempt(act) {
  let isBusy = false;
  return async () => {
    if (isBusy) return;
    isBusy = true;
    await act().catch(toastFailure);
    isBusy = false;
  };
}
