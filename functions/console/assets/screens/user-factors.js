/** A member's second factors, as a manager sees and resets them. */

import { send } from "../api.js";
import { confirmDialog } from "../ui/dialog.js";
import { button } from "../ui/dom.js";

/** @type {(path: string, who: string) => [string, string, HTMLElement]} */
export function resetFactorsSetting(path, who) {
  const reset = () =>
    confirmDialog({
      title: `Reset the second factors of ${who}?`,
      text: "Make sure that it is they who ask. Their apps, passkeys, recovery codes and sessions end, and they are told by mail.",
      label: "Reset factors",
      submit: () => send("DELETE", path),
      done: "Factors reset.",
    });
  return ["Second factors", "For someone who has lost theirs.", button("Reset factors", reset)];
}
