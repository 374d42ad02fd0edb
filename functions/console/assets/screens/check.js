/** "Can this user do this?", with the group, role and rule that decided, and the account that they came from. */

import { accountPath, post } from "../api.js";
import { h } from "../ui/dom.js";
import { sentence, withCode } from "../ui/format.js";
import { icon } from "../ui/icons.js";
import { link, section } from "../ui/parts.js";
import { memberField } from "./member-field.js";
import { questionForm } from "./question.js";

/** @type {import("./account.js").Tab} */
export async function checkTab(place) {
  const user = memberField(place, { hint: "A login. If empty, you." });
  const asking = questionForm("Check", user, async (it) => verdict(place, await post(place.path("check"), it)));
  const about = "Answered by the code that enforces it, from the data as it is now.";
  return section("Can this user do this?", { about }, asking);
}

/** @type {(place: import("./account.js").Place, answer: Api.Answer) => HTMLElement} */
function verdict({ account, ancestors }, { allowed, code, reason, group, role, rule, source }) {
  /** @type {(title: string, value: Node | string) => HTMLElement} */
  const step = (title, value) => h("div", {}, h("dt", {}, title), h("dd", {}, value));
  const isFromAbove = source && source.id !== account.id;
  const mayOpen = isFromAbove ? ancestors.some(({ id }) => id === source.id) : account.managed;
  /** @type {(collection: string, name: string) => Node | string} */
  const named = (collection, name) =>
    mayOpen ? link(accountPath(source?.id ?? account.id, collection, name), name) : name;
  const steps = [
    // The group that holds a role from above may be in any account on the way down.
    group && step("Group", isFromAbove ? group : named("groups", group)),
    role && step(code === "denied_by_guardrail" ? "Guardrail" : "Role", named("roles", role)),
    isFromAbove && step("From", source.name),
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
