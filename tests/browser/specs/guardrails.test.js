import assert from "node:assert/strict";
import { test } from "node:test";

import { foundBusiness } from "../harness/business.js";
import { useConsole } from "../harness/index.js";

const world = useConsole();

test("a guardrail is laid and lifted from above, and those under it can only read it", async () => {
  const { acme, branch, vera, max, share, Vendor, Acme } = await foundBusiness(world.server);
  const owner = await world.visit(vera, `${acme}/guardrails`);
  await owner.startDialog("Lay a guardrail");
  await owner.reads("p", ["There is no role to lay. First share one in an account above this that you manage."]);
  await owner.press("Close");

  await share("basic plan", "can not brand");
  await share("starter plan", "can not export");
  await owner.startDialog("Lay a guardrail");
  await owner.field("Role").selectOption(`starter plan (from ${Vendor})`);
  await owner.reads(".rules code", ["can not export"]);
  await owner.press("Lay guardrail");
  await owner.reads("td", [`starter plan From ${Vendor}`, "can not export", "This account", "Lift"]);

  const tenant = await world.visit(max, `${branch}/guardrails`);
  await tenant.reads("td", [`starter plan From ${Vendor}`, "can not export", Acme, ""]);
  await tenant.front.locator("td a").click();
  await tenant.reads("td, button", [`starter plan From ${Vendor}`, "can not export", "This account"]);
  await tenant.follow("Check access");
  await tenant.fill({ Action: "export" });
  await tenant.press("Check");
  await tenant.reads(".verdict :is(h3, .steps div)", [
    "Denied",
    "Guardrail starter plan",
    `From ${Vendor}`,
    "Rule can not export",
  ]);

  await owner.complete("Lift starter plan", {}, "Lift guardrail");
  await owner.sees("No guardrails");
  await owner.follow("Audit log");
  await owner.reads(".story:has-text('guardrail')", [
    `${vera} lifted the guardrail starter plan.`,
    `${vera} laid the guardrail starter plan.`,
  ]);
});

test("a manager under a guardrail is told calmly, and keeps the rest of each screen", async () => {
  const { server } = world;
  const { acme, max, share } = await foundBusiness(server);
  await share("starter plan", "can not createuser, listevents, listroles, listgroups and listaccounts");
  await server.api("PUT", `${acme}/guardrails/starter plan`);
  const manager = await world.visit(max, `${acme}/events`);
  await manager.reads(".refused strong", ["A guardrail keeps this closed"]);
  await manager.reads(".tab-groups a", ["Account", "People", "Access", "Sharing", "Audit log"]);

  await manager.follow("Account");
  await manager.reads("h2, .failed", ["Details", "Sub-accounts", "Attributes"]);
  await manager.follow("People");
  await manager.attempt("New user", { Email: "one@too-many.example" }, "Create user");
  assert.match(await manager.front.locator(".problem.notice").innerText(), /starter plan/);
  await manager.press("Cancel");

  await manager.follow("Ann");
  await manager.complete("Edit user", { Name: "Anne" }, "Save");
  await manager.sees("Anne");
});

test("someone whom a guardrail refuses everything can still sign out", async () => {
  const { acme, max, share } = await foundBusiness(world.server);
  const manager = await world.visit(max);
  await share("suspended", "can not *");
  await world.server.api("PUT", `${acme}/guardrails/suspended`);
  await manager.open("");
  await manager.reads(".refused strong", ["A guardrail keeps this closed"]);
  await manager.press("Sign out");
  await manager.reads("h1", ["Sign in"]);
});
