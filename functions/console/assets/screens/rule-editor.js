/** The rules of a role or a key, one to a line, each named `policy[n]` as the API's errors name it. */

import { button, h } from "../ui/dom.js";
import { field, fieldset } from "../ui/form.js";
import { withCode } from "../ui/format.js";
import { icon } from "../ui/icons.js";

const EXAMPLES =
  "For example `can listusers and getuser`, `can not deleteuser /users/admin` or `can * if sourceip = 10.0.0.0/8`.";

/** @param {string[]} policy */
export function ruleEditor(policy, examples = EXAMPLES) {
  const list = h("div", { class: "rule-list" });
  const inputs = () => [...list.querySelectorAll("textarea")];

  function renumber() {
    [...list.children].forEach((line, index) => {
      line.querySelector("textarea")?.setAttribute("name", `policy[${index}]`);
      line.querySelector("label")?.replaceChildren(h("span", { class: "unseen" }, "Rule "), String(index + 1));
      line.querySelector("button")?.setAttribute("aria-label", `Remove rule ${index + 1}`);
    });
  }

  /** @type {(rules: string[], previous: Element | null) => void} */
  function insert(rules, previous) {
    const lines = rules.map(newLine);
    if (previous) previous.after(...lines);
    else list.append(...lines);
    renumber();
    lines.at(-1)?.querySelector("textarea")?.focus();
  }

  /** @param {string} rule */
  function newLine(rule) {
    const line = field("policy", "", { value: rule, rows: 1, autocapitalize: "none" });
    const input = /** @type {HTMLTextAreaElement} */ (line.querySelector("textarea"));
    input.after(button(icon("cross"), () => (line.remove(), renumber(), add.focus()), "quiet"));
    // A line break, typed or pasted, starts another rule.
    input.addEventListener("input", (event) => {
      const isBreak = /^insert(LineBreak|FromPaste|Text$)/.test(/** @type {InputEvent} */ (event).inputType);
      if (!isBreak || !input.value.includes("\n") || rule.includes("\n")) return;
      const [first, ...rest] = input.value.split("\n");
      input.value = first;
      insert(rest, line);
    });
    return line;
  }

  /** Drops blank lines and outer spaces, so that the API's indexes and columns match what is shown. */
  function settle() {
    for (const input of inputs()) {
      input.value = input.value.trim();
      if (!input.value) input.parentElement?.remove();
    }
    renumber();
    return inputs().map((input) => input.value);
  }

  const add = button([icon("plus"), "Add rule"], () => insert([""], null), "quiet");
  insert(policy.length > 0 ? policy : [""], null);
  return { element: fieldset("Rules", h("p", { class: "hint" }, withCode(examples)), list, add), settle };
}

/**
 * Puts the cursor where a rule stops parsing, and returns the rule with that word marked.
 * @param {Api.FieldProblem} problem
 * @param {HTMLInputElement | HTMLTextAreaElement} input
 */
export function pointAtColumn({ column }, input) {
  if (!column) return null;
  // The API counts characters, and a string's indexes count UTF-16 units.
  const before = [...input.value].slice(0, column - 1).join("");
  const word = /^([^\s(),]+|\S)/.exec(input.value.slice(before.length))?.[0] ?? "";
  input.setSelectionRange(before.length, before.length);
  return h("pre", {}, before, h("mark", {}, word || " "), input.value.slice(before.length + word.length));
}
