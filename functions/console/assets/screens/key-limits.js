/** What narrows an API key: a policy of its own and, for a user's key, a subtree. */

import { accountPath, get } from "../api.js";
import { h } from "../ui/dom.js";
import { checkbox, field } from "../ui/form.js";
import { ruleList } from "./role-parts.js";
import { ruleEditor } from "./rule-editor.js";

/** @param {boolean} isOfUser */
export function limitFields(isOfUser) {
  const editor = ruleEditor([], "For example `can checkaccess`, or `can listusers and getuser`.");
  const isScoped = checkbox("is_scoped", "Limit it with rules", {
    hint: "It may then do only what both its owner and these rules allow. They cannot be changed later.",
  });
  editor.element.hidden = true;
  isScoped.addEventListener("change", () => (editor.element.hidden = !isScoped.querySelector("input")?.checked));
  const within = field("within", "Only within", {
    autocapitalize: "none",
    hint: "Optional. An account's login or id: the key works only there and below.",
  });
  /** @param {import("../ui/form.js").Values} values */
  const read = (values) => ({
    policy: values.has("is_scoped") ? editor.settle() : undefined,
    within: values.optional("within"),
  });
  return { elements: [isOfUser && within, isScoped, editor.element], read };
}

/** @param {Api.Key} key */
export function limits({ policy, within }) {
  if (!policy && !within) return null;
  return h(
    "div",
    { class: "stack" },
    within && h("span", {}, "Only within ", accountName(within)),
    policy && ruleList(policy),
  );
}

/**
 * The id, until the name is known. An account that is gone, or out of the reader's reach, keeps its id.
 * @param {string} id
 */
function accountName(id) {
  const text = new Text(id);
  get(accountPath(id)).then(
    ({ name }) => (text.data = name),
    () => undefined,
  );
  return text;
}
