/** Letting a user back in after their provider has deleted and recreated them. */

import { send } from "../api.js";
import { confirmDialog } from "../ui/dialog.js";
import { button } from "../ui/dom.js";

/**
 * A row of a user's settings, if they sign in through a provider and are at home here.
 * @type {(path: string, user: Api.User) => false | [string, string, HTMLElement]}
 */
export function rebindSetting(path, { guest, id_provider: provider, name, email }) {
  if (guest || !provider) return false;
  const rebind = () =>
    confirmDialog({
      title: `Rebind ${name || email}?`,
      text:
        `Their sessions end. Whoever next signs in through ${provider} with the verified address ${email} becomes ` +
        "this user, with all their access. If the address has passed to someone else, remove the user instead.",
      label: "End sessions and rebind",
      submit: () => send("POST", path),
      done: "User rebound. They can sign in again.",
    });
  const about = "For when signing in says that their address is bound to another identity at the provider.";
  return ["Rebind", about, button("Rebind user", rebind)];
}
