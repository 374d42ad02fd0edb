import assert from "node:assert/strict";
import { test } from "node:test";

import { NORA, useConsole } from "../harness/index.js";

const world = useConsole();

/** Chooses a file whose bytes are the text's code points, and asks for the preview. */
async function preview(account, text) {
  const nora = await world.visit(NORA, `/accounts/${account}/users`);
  await nora.startDialog("Import CSV");
  await nora
    .field("CSV file")
    .setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from(text, "latin1") });
  await nora.press("Preview");
  return nora;
}

test("the preview shows which columns were read, and imports with those that are chosen instead", async () => {
  const nora = await preview(
    "alder-pacific",
    "Employee ID,Who,Email,Office address,Manager,Status\n2,Bob Stone,bob@home.example,bob@example.com,1,Suspended\n",
  );
  await nora.reads(".import-reading div", ["Email Email", "Manager Manager", "Enabled Status", "Encoding UTF-8"]);
  await nora.sees("Nothing to import");

  await nora.front.getByText("Columns and encoding").click();
  await nora.field("Email").selectOption("Office address");
  await nora.field("Name").selectOption("Who");
  await nora.field("Manager").selectOption("No column");
  await nora.reads(".import-reading div", ["Email Office address", "Name Who", "Enabled Status", "Encoding UTF-8"]);
  await nora.reads("tbody tr", ["bob@example.com Bob Stone Member Disabled 2 To create"]);

  await nora.press("Import 1 user");
  await nora.sees("Import finished");
  const { email, name, enabled, permissions } = await world.server.api("GET", "/accounts/alder-pacific/users/bob");
  assert.deepEqual([email, name, enabled, permissions.manager], ["bob@example.com", "Bob Stone", false, false]);
});

test("a file that is refused for its encoding or its addresses is previewed once they are chosen", async () => {
  const nora = await preview("birch-vale", "name,work,home\nJi\xf8\xed,jiri@example.com,j@home.example\n");
  await nora.front.getByText(/two columns that could be email/).waitFor();
  await nora.fill({ "Email column": "work" });
  await nora.press("Preview");
  await nora.front.getByText(/would be Jiří in windows-1250/).waitFor();
  await nora.field("Encoding").selectOption("windows-1250");
  await nora.press("Preview");
  await nora.reads("tbody tr", ["jiri@example.com Jiří Member 2 To create"]);

  // A choice that makes the file unreadable takes the offer away.
  await nora.front.getByText("Columns and encoding").click();
  await nora.field("Encoding").selectOption("Automatic");
  await nora.reads("button", ["Close"]);
});
