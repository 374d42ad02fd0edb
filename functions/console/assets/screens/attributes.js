/** The external id and metadata of a user or an account, which rules can read. */

import { Problem, getVersioned, send } from "../api.js";
import { attempt, formDialog } from "../ui/dialog.js";
import { button, h } from "../ui/dom.js";
import { field, ifChanged } from "../ui/form.js";
import { withCode } from "../ui/format.js";
import { facts, faint, section } from "../ui/parts.js";

/**
 * @param {string} path Of the user or the account.
 * @param {Api.Attributes} holder
 * @param {{ about: string, mayEdit: boolean }} options
 */
export function attributesSection(path, { external_id, metadata }, { about, mayEdit }) {
  const entries = Object.entries(metadata ?? {}).map(([key, value]) =>
    h("code", {}, `${key} = ${JSON.stringify(value)}`),
  );
  return section(
    "Attributes",
    {
      about: withCode(about),
      actions:
        mayEdit &&
        button(
          "Edit attributes",
          attempt(() => edit(path)),
        ),
    },
    facts([
      ["External id", external_id ?? faint("None")],
      ["Metadata", entries.length > 0 ? h("div", { class: "stack" }, entries) : faint("None")],
    ]),
  );
}

/** @param {string} path */
async function edit(path) {
  /** @type {[Api.Attributes, string | null]} */
  const [{ external_id = null, metadata }, version] = await getVersioned(path);
  const json = Object.keys(metadata ?? {}).length > 0 ? JSON.stringify(metadata, null, 2) : "";
  /** @param {import("../ui/form.js").Values} values */
  const body = (values) => ({
    external_id: ifChanged(values.text("external_id") || null, external_id),
    metadata: values.text("metadata") === json ? undefined : parse(values.text("metadata")),
  });
  formDialog(
    {
      title: "Edit attributes",
      label: "Save",
      submit: async (values) => send("PATCH", path, body(values), version),
      done: "Attributes saved.",
    },
    field("external_id", "External id", { value: external_id, hint: "Its id in your own system." }),
    field("metadata", "Metadata", {
      value: json,
      rows: 6,
      autocapitalize: "none",
      hint: 'A JSON object of strings, numbers, booleans and lists of strings, like `{"plan": "free", "seats": 5}`.',
    }),
  );
}

/** @param {string} text */
function parse(text) {
  try {
    return JSON.parse(text || "null");
  } catch {
    throw new Problem(400, { errors: [{ field: "metadata", message: "is not valid JSON" }] });
  }
}
