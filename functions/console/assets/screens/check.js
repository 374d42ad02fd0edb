/** "Can this user do this?", with the group, role and rule that decided. */

import { Problem, post } from "../api.js";
import { h } from "../ui/dom.js";
import { field, form } from "../ui/form.js";
import { sentence, withCode } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { link, section } from "../ui/parts.js";
import { memberField } from "./member-field.js";

/** @type {import("./account.js").Tab} */
export async function checkTab(place) {
  const result = h("div", { role: "status" });
  const question = h(
    "div",
    { class: "pair" },
    memberField(place, { hint: "A login. If empty, you." }),
    field("action", "Action", {
      required: true,
      autocapitalize: "none",
      hint: "Like `listusers`, or your application's own.",
    }),
    field("resource", "Resource", { autocapitalize: "none", hint: "Optional. Like `/users/ben`." }),
  );
  const hint =
    'One to a line, like `sourceip = 10.0.0.7`, `amount = 120` or, for digits as text, `zip = "10115"`. ' +
    "The time is now, unless you set `requesttime`.";
  const conditions = h(
    "details",
    {},
    h("summary", {}, "Suppose conditions"),
    field("conditions", "Conditions", { rows: 2, hint }),
  );
  const asking = form([question, conditions], {
    label: "Check",
    async submit(values) {
      result.replaceChildren();
      conditions.open ||= values.text("conditions") !== "";
      const answer = await post(place.path("check"), {
        user: values.optional("user"),
        action: values.text("action"),
        resource: values.optional("resource"),
        conditions: readConditions(values.text("conditions")),
      });
      result.replaceChildren(verdict(place, answer));
      result.scrollIntoView({ block: "nearest" });
    },
  });
  // An answer must not stay beside a question that it is not the answer to.
  asking.addEventListener("input", () => result.replaceChildren());
  const about = "Answered by the code that enforces it, from the data as it is now.";
  return section("Can this user do this?", { about }, h("div", { class: "card" }, asking), result);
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

/** @type {(place: import("./account.js").Place, answer: Api.Answer) => HTMLElement} */
function verdict({ account, path }, { allowed, code, reason, group, role, rule }) {
  /** @type {(title: string, value: Node | string) => HTMLElement} */
  const step = (title, value) => h("div", {}, h("dt", {}, title), h("dd", {}, value));
  /** @type {(collection: string, name: string) => Node | string} */
  const named = (collection, name) => (account.managed ? link(path(collection, name), name) : name);
  const steps = [
    group && step("Group", named("groups", group)),
    role && step("Role", named("roles", role)),
    rule && step("Rule", h("code", {}, rule)),
  ].filter(Boolean);
  return h(
    "div",
    { class: `card verdict ${allowed ? "good" : "bad"}` },
    h("h3", {}, icon(allowed ? "check" : "cross"), allowed ? "Allowed" : "Denied"),
    // When a rule decided, the reason says only what the steps do.
    !(rule && code.endsWith("_by_rule")) && h("p", {}, withCode(sentence(reason))),
    steps.length > 0 && h("dl", { class: "steps" }, steps),
  );
}
