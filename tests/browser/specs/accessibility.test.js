import assert from "node:assert/strict";
import { test } from "node:test";

import { DESKTOP, PHONE, audit } from "../harness/audit.js";
import { foundBusiness } from "../harness/business.js";
import { BEN, NORA, useConsole } from "../harness/index.js";

const world = useConsole();

/** Audits each screen, and each dialog that the named buttons open on it. */
async function tour(visitor, screens) {
  for (const [address, ...openers] of screens) {
    await visitor.open(address);
    await audit(visitor, address);
    for (const opener of openers) {
      await visitor.startDialog(opener);
      await audit(visitor, opener);
      await visitor.page.keyboard.press("Escape");
    }
  }
}

test("a manager's screens and dialogs", async () => {
  const { server } = world;
  await server.api("POST", "/accounts/alder/invites", { email: `${"long".repeat(15)}@elsewhere.example` });
  const [dataset] = await server.api("GET", "/accounts/alder/datasets");
  const [project] = await server.api("GET", "/accounts/alder/projects");
  await tour(await world.visit(NORA), [
    ["/accounts/alder", "Edit account", "Move account", "Disable account", "Delete account"],
    ["/accounts/copperline"],
    ["/accounts/alder/users", "New user"],
    ["/accounts/alder/users/dev"],
    ["/accounts/alder/invites", "Invite"],
    ["/accounts/alder/groups"],
    ["/accounts/alder/groups/Analysts", "Add member"],
    ["/accounts/alder/roles"],
    ["/accounts/alder/datasets"],
    [`/accounts/alder/datasets/${dataset.id}`, "Edit dataset", "Add user", "Add team"],
    ["/accounts/alder/teams", "New team"],
    [`/accounts/alder/projects/${project.id}`, "Change Dev Raman"],
    ["/accounts/alder/keys", "New API key"],
    ["/accounts/alder/domains", "Edit www.alder.example"],
    ["/accounts/alder-europe/events"],
    ["/accounts/nowhere"],
  ]);
});

test("the screens and dialogs of policy from above", async () => {
  const { server } = world;
  const { vendor, acme, vera, max, share } = await foundBusiness(server);
  await share("editor", "can edit /docs/* if doc.owner::string = user.email::var");
  await share("starter plan", "can not listevents");
  await server.api("PUT", `${acme}/guardrails/starter plan`);
  await server.api("PATCH", `${acme}/users/ann`, { roles: ["editor"], metadata: { note: "long".repeat(30) } });
  await server.api("POST", `${acme}/users/ann/keys`, {
    name: "CI",
    policy: ["can checkaccess"],
    within: acme.split("/").at(-1),
  });
  await server.api("POST", `${acme}/invites`, { email: "ivy@policy.example", roles: ["editor"] });
  const owner = await world.visit(vera);
  await tour(owner, [
    [`${vendor}/roles/editor`, "Delete role"],
    [`${acme}/roles`],
    [`${acme}/roles/editor`],
    [`${acme}/guardrails`, "Lay a guardrail"],
    [`${acme}/groups`, "New group"],
    [`${acme}/invites`, "Edit ivy@policy.example"],
    [`${acme}/users/ann`, "Edit attributes"],
    [`${acme}/user-access/ann`],
  ]);
  await owner.open("/keys");
  await owner.startDialog("New API key");
  await owner.fill({ "Limit it with rules": true });
  await audit(owner, "a scoped key");
  await owner.open(`${acme}/who-can`);
  await owner.fill({ Action: "listusers", Resource: "/users" });
  await owner.press("Find people");
  await owner.sees("From above");
  await audit(owner, "who can");
  await tour(await world.visit(max), [[`${acme}/events`]]);
});

test("every tab is in view, on a small laptop and on a phone", async () => {
  for (const viewport of [DESKTOP, PHONE]) {
    const nora = await world.visit(NORA, "/accounts/alder", { viewport });
    for (const group of await nora.texts(".tab-groups a")) {
      await nora.front.locator(".tab-groups").getByText(group).click();
      await nora.reads(".tab-groups [aria-current]", [group]);
      const boxes = await nora.front
        .locator(":is(.tab-groups, .tabs) a")
        .evaluateAll((links) => links.map((link) => link.getBoundingClientRect().toJSON()));
      assert.ok(
        boxes.every(({ left, right }) => left >= 0 && right <= viewport.width),
        group,
      );
    }
  }
});

test("answers, errors and reports", async () => {
  const nora = await world.visit(NORA, "/accounts/alder/roles/Auditor");
  await nora.fill({ "Rule 1": "can read if" });
  await nora.press("Save role");
  await nora.front.locator("mark").waitFor();
  await audit(nora, "a rule's error");

  await nora.open("/accounts/alder/check");
  await nora.fill({ User: "ben", Action: "runReport", Resource: "/reports/payroll" });
  await nora.press("Check");
  await nora.sees("Denied");
  await audit(nora, "a verdict");

  await nora.open("/accounts/alder/users");
  await nora.startDialog("Import CSV");
  await nora
    .field("CSV file")
    .setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from("email,desk\na@b.example,1\nc,2") });
  await nora.press("Preview");
  await nora.sees("Preview of the import");
  await audit(nora, "an import's preview");
});

test("a member's screens", async () => {
  await tour(await world.visit(BEN), [["/profile", "Change password"], ["/keys"], ["/datasets"]]);
});

test("the pages that need no session", async () => {
  const stranger = await world.visit(null, "");
  await audit(stranger, "sign-in");
  await stranger.follow("Forgot your password?");
  await stranger.reads("h1", ["Reset your password"]);
  await stranger.page.waitForLoadState();
  await audit(stranger, "reset");
  await world.server.api("POST", "/accounts/harbor/invites", { email: "kim@elsewhere.example" });
  for (const url of [await world.server.link("kim@elsewhere.example"), `${world.server.url}/console/link`]) {
    await stranger.page.goto(url);
    await audit(stranger, url);
  }
  await stranger.page.goto(`${world.server.url}/console/api#createRole`);
  await stranger.fill({ "Filter the reference": "role" });
  await audit(stranger, "the reference");
});

test("on a phone the menu opens over the content, and closes on a choice", async () => {
  const nora = await world.visit(NORA, "", { viewport: PHONE, hasTouch: true, isMobile: true });
  await nora.seesTree([]);
  await nora.page.getByRole("button", { name: "Menu" }).tap();
  await nora.treeItem("Birch & Vale").tap();
  await nora.reads("h1:visible", ["Birch & Vale"]);
  await nora.seesTree([]);
});

test("the keyboard alone skips to the content, opens a dialog and sends it", async () => {
  const ben = await world.visit(BEN, "/profile");
  const { keyboard } = ben.page;
  await ben.page.getByRole("button", { name: "Skip to content" }).press("Enter");
  await keyboard.press("Tab");
  await ben.hasFocusOn("Edit name");
  for (const key of ["Enter", "ControlOrMeta+A"]) await keyboard.press(key);
  await keyboard.type("Benjamin\n");
  await ben.sees("Benjamin");
  await ben.hasFocusOn("Details");
});

test("the colours follow the system's theme", async () => {
  const { page } = await world.visit(null, "");
  const red = async (colorScheme) => {
    await page.emulateMedia({ colorScheme });
    return Number(/\d+/.exec(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)));
  };
  assert.ok((await red("light")) > 200);
  assert.ok((await red("dark")) < 50);
});
