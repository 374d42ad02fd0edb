/** Starts the console: the sign-in page or, with a session, the shell. */

import { Problem, get, isRefusal, send, session } from "./api.js";
import { openShell } from "./shell.js";
import { signInPage } from "./sign-in.js";
import { attempt } from "./ui/dialog.js";
import { button, h } from "./ui/dom.js";
import { failure } from "./ui/states.js";
import { toasts } from "./ui/toast.js";

/** Ends the listeners of the shell that is open, if one is. */
let shell = new AbortController();

/** @param {string} [notice] */
function showSignIn(notice) {
  shell.abort();
  signInPage(start, notice);
}

async function signOut() {
  await send("DELETE", "/sessions/current");
  history.replaceState(null, "", location.pathname);
  showSignIn();
}

async function start() {
  shell.abort();
  try {
    const me = await get("/me");
    shell = new AbortController();
    const { signal } = shell;
    session.addEventListener("ended", () => showSignIn("Your session has ended. Sign in to go on."), { signal });
    await openShell(me, signOut, signal);
  } catch (error) {
    if (error instanceof Problem && error.status === 401) return showSignIn();
    // A guardrail can refuse even `/me`, but never signing out.
    const exit = isRefusal(error) && button("Sign out", attempt(signOut));
    const page = h("main", { class: "solo" }, h("h1", {}, "Tenantry"), failure(error, start), exit);
    document.body.replaceChildren(page, toasts);
  }
}

await start();
