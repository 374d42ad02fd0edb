/** The form that asks about an action on a resource, for the check and for the review of who can. */

import { Problem } from "../api.js";
import { h } from "../ui/dom.js";
import { field, form } from "../ui/form.js";

const CONDITIONS =
  'One to a line, like `sourceip = 10.0.0.7`, `amount = 120` or, for digits as text, `zip = "10115"`. ' +
  "The time is now, unless you set `requesttime`.";

/** @typedef {{ user?: string, action: string, resource?: string, conditions: object }} Question */

/**
 * The form, and the place below it where its answer goes.
 * @param {string} label The button's.
 * @param {HTMLElement | null} userField
 * @param {(question: Question) => Promise<HTMLElement>} answer
 */
export function questionForm(label, userField, answer) {
  const result = h("div", { role: "status" });
  const question = h(
    "div",
    { class: "pair" },
    userField,
    field("action", "Action", {
      required: true,
      autocapitalize: "none",
      hint: "Like `listusers`, or your application's own.",
    }),
    field("resource", "Resource", { autocapitalize: "none", hint: "Optional. Like `/users/ben`." }),
  );
  const conditions = h(
    "details",
    {},
    h("summary", {}, "Suppose conditions"),
    field("conditions", "Conditions", { rows: 2, hint: CONDITIONS }),
  );
  const asking = form([question, conditions], {
    label,
    async submit(values) {
      result.replaceChildren();
      conditions.open ||= values.text("conditions") !== "";
      const shown = await answer({
        user: values.optional("user"),
        action: values.text("action"),
        resource: values.optional("resource"),
        conditions: readConditions(values.text("conditions")),
      });
      result.replaceChildren(shown);
      result.scrollIntoView({ block: "nearest" });
    },
  });
  // An answer must not stay beside a question that it is not the answer to.
  asking.addEventListener("input", () => result.replaceChildren());
  return [h("div", { class: "card" }, asking), result];
}

/** @param {string} text */
function readConditions(text) {
  const pairs = text
    .split("\n")
    .filter((line) => line.trim())
    .map((line) => {
      const [, name, value] = /^\s*([^\s=]+)\s*=(.*)$/.exec(line) ?? [];
      if (name) return [name, readValue(value.trim())];
      throw new Problem(400, {
        errors: [{ field: "conditions", message: `must each be a name, = and a value, unlike \`${line}\`` }],
      });
    });
  return Object.fromEntries(pairs);
}

/**
 * A rule compares a number only with a number, so what reads as JSON is sent as such. Anything else is text.
 * @param {string} text
 */
function readValue(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
