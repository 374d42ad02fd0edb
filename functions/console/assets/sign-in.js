/** The pages for someone without a session: signing in, and asking for a password reset. */

import { Problem, send } from "./api.js";
import { brand, button, h, setTitle } from "./ui/dom.js";
import { field, form } from "./ui/form.js";

/**
 * @param {string} title
 * @param {import("./ui/dom.js").Child[]} content
 */
function show(title, ...content) {
  setTitle(title);
  const card = h("div", { class: "card" }, h("h1", { tabindex: -1 }, title), content);
  const footer = h("p", { class: "hint" }, h("a", { href: "/console/api" }, "API reference"));
  document.body.replaceChildren(h("main", { class: "solo" }, brand(), card, footer));
  (card.querySelector("input") ?? card.querySelector("h1"))?.focus();
}

const emailField = () => field("email", "Email", { inputmode: "email", autocomplete: "username", required: true });

/**
 * @param {() => Promise<void>} enter Called once there is a session.
 * @param {string} [notice]
 */
export function signInPage(enter, notice) {
  const password = field("password", "Password", {
    type: "password",
    autocomplete: "current-password",
    required: true,
  });
  const credentials = form([emailField(), password], {
    label: "Sign in",
    async submit(values) {
      const body = { email: values.text("email"), password: values.exact("password"), cookie: true };
      await send("POST", "/sessions", body).catch((error) => {
        const isRefused = error instanceof Problem && error.status === 401;
        throw isRefused ? new Error("the email or the password is wrong, or this user cannot sign in") : error;
      });
      await enter();
    },
  });
  const providers = h("div", { class: "providers" }, providerLinks());
  const forgot = button("Forgot your password?", () => resetPage(() => signInPage(enter)), "link");
  show("Sign in", notice && h("p", { class: "notice", role: "status" }, notice), credentials, providers, forgot);
}

function providerLinks() {
  // The screen that a link asked for, which would otherwise be lost on the way through the provider.
  const query = location.hash && `?return_to=${encodeURIComponent(`/console${location.hash}`)}`;
  const providers = /** @type {Api.Named[]} */ (JSON.parse(document.body.dataset.providers ?? "[]"));
  return providers.map(({ id, name }) =>
    h("a", { class: "button", href: `/api/v1/sso/${encodeURIComponent(id)}/start${query}` }, `Continue with ${name}`),
  );
}

/** @param {() => void} back */
function resetPage(back) {
  const backButton = button("Back to sign in", back, "link");
  const request = form([emailField()], {
    label: "Send the link",
    async submit(values) {
      const email = values.text("email");
      await send("POST", "/password_resets", { email });
      const text = `If ${email} has a password here, a link is on its way. It works once, for an hour.`;
      const hint = "If you sign in through a provider, no mail comes: reset your password there.";
      show("Check your mail", h("p", { class: "lead" }, text), h("p", { class: "hint" }, hint), backButton);
    },
  });
  show(
    "Reset your password",
    h("p", { class: "lead" }, "We will mail you a link to set a new one."),
    request,
    backButton,
  );
}
