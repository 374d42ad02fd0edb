import assert from "node:assert/strict";
import { test } from "node:test";

import { AMARA, BEN, useConsole } from "../harness/index.js";

const world = useConsole();
const SSH_KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIJVrhTRim/87puuRGFa2qOeDdmhtojeKWSRIFtAWgV7l laptop";

test("a role, a group and a member together decide a check, which names all three", async () => {
  await world.server.api("POST", "/accounts/alder/users", { email: "gil@alder.example" });
  const amara = await world.visit(AMARA, "/accounts/alder/roles");
  const ask = async (conditions) => {
    await amara.open("/accounts/alder/check");
    await amara.front.getByText("Suppose conditions").click();
    await amara.fill({ User: "gil", Action: "rebootMachine", Resource: "/machines/7", Conditions: conditions });
    await amara.press("Check");
  };
  await amara.press("New role");
  await amara.fill({ Name: "Operator", "Rule 1": "can rebootMachine /machines/*" });
  await amara.field("Rule 1").press("Enter");
  await amara.page.keyboard.insertText("can not * if load::number > 5");
  await amara.press("Create role");
  await amara.sees("Role created.");
  await amara.openTab("People", "Groups");
  await amara.complete("New group", { Name: "Night shift", Operator: true }, "Create group");
  await amara.complete("Add member", { User: "gil" });

  await ask("load = 2");
  await amara.reads(".verdict :is(h3, dd)", ["Allowed", "Night shift", "Operator", "can rebootMachine /machines/*"]);
  await amara.fill({ Conditions: "load = 9" });
  await amara.reads(".verdict", []);
  await amara.press("Check");
  await amara.reads(".verdict :is(h3, dd)", ["Denied", "Night shift", "Operator", "can not * if load::number > 5"]);
  await amara.fill({ Conditions: "load = high" });
  await amara.press("Check");
  assert.match(await amara.front.locator(".verdict p").innerText(), /load/);

  await amara.follow("Night shift");
  await amara.complete("Edit group", { Name: "Late shift", Auditor: true }, "Save");
  await amara.complete("Remove gil", {}, "Remove member");
  const { roles, members } = await world.server.api("GET", "/accounts/alder/groups/Late shift");
  assert.deepEqual([roles.toSorted(), members], [["Auditor", "Operator"], []]);
  await amara.follow("Operator");
  await amara.complete("Delete role", {});
  await amara.reads("td a", ["Auditor", "Help desk", "Report author", "Editor", "Free plan"]);
  await amara.open("/accounts/alder/groups/Late shift");
  await amara.complete("Delete group", {});
  await amara.reads("td a", ["Analysts", "Support"]);
  await ask("");
  await amara.reads(".verdict", ["Denied No rule allows this."]);
});

test("a rule's error is marked at its column, after blank rules and characters of two units", async () => {
  const amara = await world.visit(AMARA, "/accounts/alder/roles/Help desk");
  await amara.fill({ "Rule 1": " ", "Rule 2": "  can read 📊 if day = Someday or day = Mon" });
  await amara.press("Save role");
  await amara.reads(".error mark", ["Someday"]);
  assert.match(await amara.front.locator(".error p").innerText(), /^Rule 1 does not parse at column 21: /);
  const afterCursor = await amara.page.evaluate(() =>
    document.activeElement.value.slice(document.activeElement.selectionStart),
  );
  assert.equal(afterCursor, "Someday or day = Mon");

  await amara.press("Add rule");
  await amara.fill({ "Rule 2": "can createuser" });
  await amara.press("Remove rule 1");
  await amara.press("Save role");
  await amara.sees("Role saved.");
  assert.deepEqual((await world.server.api("GET", "/accounts/alder/roles/Help desk")).policy, ["can createuser"]);
});

test("saving a role does not overwrite somebody else's edit", async () => {
  const amara = await world.visit(AMARA, "/accounts/alder/roles/Auditor");
  await world.server.api("PATCH", "/accounts/alder/roles/Auditor", { policy: ["can listevents"] });
  await amara.press("Save role");
  await amara.sees("Someone else has changed this since you opened it. Reload the page to see their change.");
  assert.deepEqual((await world.server.api("GET", "/accounts/alder/roles/Auditor")).policy, ["can listevents"]);
});

test("a dataset shows who reaches it, by every route", async () => {
  const amara = await world.visit(AMARA, "/accounts/alder/datasets");
  await amara.follow("Brand tracker");
  await amara.reads("section:last-child tbody tr", [
    "Amara Okafor amara@alder.example View, Edit, Share Owner Direct share Team: Insights Project: Brand health",
    "Ben Whitlock ben@alder.example View Team: Insights",
    "Chloé Martin chloe@alder.example View Team: Insights Project: Brand health",
    "Dev Raman dev@alder.example View Project: Brand health",
    "Elif Demir elif@alder.example View Direct share",
  ]);
});

for (const [whose, email, address, kind] of [
  ["an account's", AMARA, "/accounts/alder-europe/keys", "account_key"],
  ["a member's own", BEN, "/keys", "user"],
]) {
  test(`${whose} API key is shown once and works until it is revoked, and an SSH key is added`, async () => {
    const visitor = await world.visit(email, address, { permissions: ["clipboard-read", "clipboard-write"] });
    await visitor.attempt("New API key", { Name: "Deploys" }, "Create key");
    await visitor.press("Copy");
    await visitor.sees("Copied");
    const secret = await visitor.page.evaluate(() => navigator.clipboard.readText());
    assert.equal((await (await world.server.request("GET", "/me", undefined, secret)).json()).kind, kind);
    await visitor.press("Done");
    await visitor.page.locator("textarea").waitFor({ state: "detached" });

    await visitor.complete("Revoke Deploys", {}, "Revoke key");
    assert.equal(await world.server.status("GET", "/me", undefined, secret), 401);
    await visitor.complete("Add SSH key", { "Public key": SSH_KEY }, "Add key");
    await visitor.reads("td .cluster", ["laptop SSH key"]);
  });
}

test("a domain is added, edited and removed, and the audit log tells it", async () => {
  const amara = await world.visit(AMARA, "/accounts/alder-pacific/domains");
  await amara.complete("Add domain", { "Domain or URL": "Pacific.example", Industry: "Retail" });
  await amara.complete("Edit pacific.example", { Industry: "Shipping", "Call shield": true }, "Save");
  const [{ industry, call_shield }] = await world.server.api("GET", "/accounts/alder-pacific/domains");
  assert.deepEqual([industry, call_shield], ["Shipping", true]);
  await amara.complete("Remove pacific.example", {}, "Remove domain");
  await amara.sees("No domains yet");

  await amara.follow("Audit log");
  await amara.reads("td code", ["deletedomain", "updatedomain", "createdomain", "createaccount"]);
  await amara.reads("td strong", ["pacific.example", "pacific.example", "pacific.example", "Alder Pacific"]);
  const days = (await world.server.api("GET", "/accounts/alder-pacific/events")).map(({ at }) => at.slice(0, 10));
  await amara.fill({ By: AMARA, From: days.at(-1), To: days[0] });
  await amara.press("Filter");
  await amara.reads("td code", ["deletedomain", "updatedomain", "createdomain"]);
  await amara.fill({ Action: "createuser" });
  await amara.press("Filter");
  await amara.sees("Nothing matches these filters.");
});
