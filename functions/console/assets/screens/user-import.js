/** Creating users from a spreadsheet: choose a file, see what a dry run makes of it, then import the same bytes. */

import { post } from "../api.js";
import { refresh } from "../navigation.js";
import { formDialog, openDialog } from "../ui/dialog.js";
import { button, h } from "../ui/dom.js";
import { checkbox, field, select } from "../ui/form.js";
import { counted, number, sentence } from "../ui/format.js";
import { badge, cluster, twoLines } from "../ui/parts.js";
import { longTable } from "../ui/table.js";

/** @type {Record<Api.ImportStatus, { planned: string, done: string, tone?: "good" | "bad" }>} */
const OUTCOMES = {
  created: { planned: "To create", done: "Created", tone: "good" },
  invited: { planned: "To invite", done: "Invited", tone: "good" },
  exists: { planned: "Already here", done: "Already here" },
  invalid: { planned: "To skip", done: "Skipped", tone: "bad" },
};

/** @param {import("./account.js").Place} place */
export function importUsers({ account, path }) {
  /** @type {[string, string][]} */
  const providers = (account.oauth_providers ?? []).map((id) => [id, id]);
  const hint = "With a column `email`, and any of `name`, `login`, `groups` and `manager`.";
  formDialog(
    {
      title: "Import users",
      label: "Preview",
      async submit(values) {
        // A copy, so that what is imported is what was previewed even if the file is saved again in between.
        const bytes = new Blob([await /** @type {File} */ (values.data.get("file")).arrayBuffer()]);
        const provider = values.text("id_provider");
        /** @param {boolean} isDry */
        const run = (isDry) =>
          post(
            `${path("users", "import")}?dry_run=${isDry}&invite=${values.has("invite")}&id_provider=${provider}`,
            bytes,
          );
        return { plan: await run(true), commit: () => run(false) };
      },
      after: ({ plan, commit }) => preview(plan, commit),
    },
    field("file", "CSV file", { type: "file", accept: ".csv,.tsv,.txt,text/csv", required: true, hint }),
    providers.length > 0 && select("id_provider", "New users sign in with", [["", "A password"], ...providers], ""),
    checkbox("invite", "Mail invitations", {
      hint: "New users get a link to set a password. People from other accounts are invited as guests.",
    }),
  );
}

/** @type {(plan: Api.ImportReport, commit: () => Promise<Api.ImportReport>) => void} */
function preview(plan, commit) {
  const count = plan.counts.created + plan.counts.invited;
  if (count === 0) return finish("Nothing to import", "No row of this file adds a user.", plan);
  formDialog(
    {
      title: "Preview of the import",
      label: `Import ${counted(count, "user")}`,
      submit: commit,
      after(result) {
        refresh();
        if (result.pending)
          finish(
            "The import is under way",
            "It goes on without this page. Preview the file again to see how far it is.",
            result,
          );
        else finish("Import finished", "Sending the same file again creates nobody twice.", result);
      },
    },
    h("p", { class: "lead" }, "Nothing has changed yet."),
    report(plan, "planned"),
  );
}

/** @type {(title: string, text: string, result: Api.ImportReport) => void} */
function finish(title, text, result) {
  openDialog(title, (close) => [
    h("p", { class: "lead" }, text),
    report(result, result.pending ? "planned" : "done"),
    h("div", { class: "actions" }, button("Close", close, "primary")),
  ]);
}

/** @type {(result: Api.ImportReport, tense: "planned" | "done") => HTMLElement} */
function report({ counts, rows, ignored_columns: ignored }, tense) {
  const totals = Object.entries(OUTCOMES).map(([status, outcome]) =>
    h("div", {}, h("dt", {}, outcome[tense]), h("dd", {}, number(counts[/** @type {Api.ImportStatus} */ (status)]))),
  );
  /** @type {import("../ui/table.js").Column<Api.ImportRow>[]} */
  const columns = [
    ["User", (row) => twoLines(row.email, flaws(row) || row.name)],
    [
      "Joins as",
      (row) =>
        row.status !== "invalid" &&
        row.status !== "exists" &&
        cluster(
          row.manager ? badge("Manager", "warn") : "Member",
          row.groups.map((group) => badge(group)),
        ),
    ],
    ["Line", (row) => String(row.line)],
    ["Result", (row) => badge(OUTCOMES[row.status][tense], OUTCOMES[row.status].tone)],
  ];
  // Rows that need fixing come first, where they are seen.
  const sorted = rows.toSorted((a, b) => b.errors.length - a.errors.length);
  return h(
    "div",
    { class: "report" },
    h("dl", { class: "totals" }, totals),
    ignored.length > 0 && h("p", { class: "notice" }, `Ignored columns: ${ignored.join(", ")}`),
    h("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": "Rows" }, longTable(columns, sorted)),
  );
}

/** @param {Api.ImportRow} row */
const flaws = (row) => row.errors.map(({ field, message }) => sentence(`${field} ${message}`)).join(" ");
