import assert from "node:assert/strict";
import { test } from "node:test";

import { foundBusiness } from "../harness/business.js";
import { useConsole } from "../harness/index.js";
import { becomes } from "../harness/waiting.js";

const world = useConsole();

test("a review lists every way that a user holds a role, with its source", async () => {
  const { server } = world;
  const { acme, max, ann, share, Vendor } = await foundBusiness(server);
  await share("editor", "can edit");
  await share("starter plan", "can not export");
  await server.api("PUT", `${acme}/guardrails/starter plan`);
  await server.api("POST", `${acme}/roles`, { name: "cashier", policy: ["can refund"] });
  await server.api("POST", `${acme}/groups`, { name: "Till", roles: ["cashier"], members: ["ann"] });
  await server.api("POST", `${acme}/groups`, { name: "Root", unrestricted: true, members: ["ann"] });
  await server.api("PATCH", `${acme}/users/ann`, { roles: ["editor"] });
  const holdings = [
    "Unrestricted The group Root can *",
    "cashier The group Till can refund",
    `editor From ${Vendor} A direct role can edit`,
    `starter plan From ${Vendor} A guardrail, which only denies can not export`,
  ];

  const manager = await world.visit(max, `${acme}/users/ann`);
  await manager.follow("Review access");
  await becomes(async () => (await manager.texts("tbody tr")).toSorted(), holdings);
  await manager.reads("dd", ["Active", "Yes", "No"]);
  await manager.fill({ User: "nobody" });
  await manager.press("Review");
  await manager.sees("No such user.");

  const member = await world.visit(ann, `${acme}/user-access`);
  assert.deepEqual((await member.texts("tbody tr")).toSorted(), holdings);
});

test("a review lists everyone who may do a thing, under the conditions given", async () => {
  const { server } = world;
  const { acme, vera, max, ann, bob } = await foundBusiness(server);
  await server.api("POST", `${acme}/roles`, { name: "cashier", policy: ["can refund /orders/* if sum::number < 50"] });
  await server.api("PATCH", `${acme}/users/ann`, { roles: ["cashier"] });
  const owner = await world.visit(vera, `${acme}/who-can`);
  const finds = async (sum, expected) => {
    await owner.fill({ Action: "refund", Resource: "/orders/7", Conditions: `sum = ${sum}` });
    await owner.press("Find people");
    await becomes(async () => (await owner.texts("td .hint")).toSorted(), expected);
  };
  await owner.front.getByText("Suppose conditions").click();
  await finds(90, [max, vera]);
  await finds(20, [ann, max, vera]);
  assert.match((await owner.texts("tr:has-text('Ann')"))[0], /Member .*cashier/);
  await owner.follow("Vera");
  await owner.reads("dd", ["Active", "No", "Yes: only a guardrail binds them"]);

  const member = await world.visit(bob, `${acme}/check`);
  await member.reads(".tabs a", ["Check access", "User access"]);
  await member.open(`${acme}/user-access/ann`);
  await member.reads(".refused strong", ["This is not open to you"]);
});

test("a user's attributes are set, find them, and are cleared", async () => {
  const { server } = world;
  const { acme, max } = await foundBusiness(server);
  await server.api("PATCH", `${acme}/users/bob`, { external_id: "taken" });
  const manager = await world.visit(max, `${acme}/users/ann`);
  await manager.attempt("Edit attributes", { Metadata: "{desk" }, "Save");
  await manager.reads(".error", ["Metadata is not valid JSON."]);
  await manager.fill({ Metadata: '{"desk": {"floor": 2}}' });
  await manager.press("Save");
  await manager.front
    .locator(".error, .problem")
    .filter({ hasText: /metadata/i, hasNotText: "not valid JSON" })
    .waitFor();
  await manager.fill({ "External id": "taken", Metadata: '{"desk": 4, "tags": ["a", "b"]}' });
  await manager.press("Save");
  await manager.reads(".error", ["External id is already in use."]);
  await manager.fill({ "External id": "crm/17" });
  await manager.press("Save");
  await manager.reads(".facts code", ["desk = 4", 'tags = ["a","b"]']);

  await manager.follow("All users");
  await manager.complete("Find", { "Login, id or external id": "crm/17" }, "Open");
  await manager.complete("Edit attributes", { "External id": "", Metadata: "" }, "Save");
  const { external_id, metadata } = await server.api("GET", `${acme}/users/ann`);
  assert.deepEqual([external_id, Object.keys(metadata ?? {})], [null, []]);
});

test("an account's attributes are set from above and not from within, and its external id finds it", async () => {
  const { vendor, acme, vera, max, Acme } = await foundBusiness(world.server);
  const owner = await world.visit(vera, acme);
  await owner.complete("Edit attributes", { "External id": "cus_42", Metadata: '{"plan": "free"}' }, "Save");
  await owner.open(vendor);
  await owner.page.getByLabel("Go to account").fill("cus_42");
  await owner.page.keyboard.press("Enter");
  await owner.reads("h1, .facts code", [Acme, 'plan = "free"']);

  const tenant = await world.visit(max, acme);
  await tenant.attempt("Edit attributes", { Metadata: '{"plan": "gold"}' }, "Save");
  await tenant.front.locator(".problem.notice").waitFor();
  assert.deepEqual((await world.server.api("GET", acme)).metadata, { plan: "free" });
});
