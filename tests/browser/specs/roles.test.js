import assert from "node:assert/strict";
import { test } from "node:test";

import { foundBusiness } from "../harness/business.js";
import { useConsole } from "../harness/index.js";

const world = useConsole();
const SHARED = "Share with the accounts below";
const ids = ({ held_roles }) => held_roles.map(({ id }) => id).toSorted();

test("a role is shared with a time zone, and below it is marked with its source and only read", async () => {
  const { vendor, acme, vera, max, Vendor } = await foundBusiness(world.server);
  const owner = await world.visit(vera, `${vendor}/roles`);
  await owner.press("New role");
  await owner.fill({ Name: "editor", "Rule 1": "can edit", "Time zone": "Mars/Olympus", [SHARED]: true });
  await owner.press("Create role");
  assert.match(await owner.front.locator(".field:has([aria-invalid]) .error").innerText(), /^Time zone /);
  await owner.fill({ "Time zone": "Europe/Berlin" });
  await owner.press("Create role");
  await owner.reads("tbody tr:first-child td", ["editor Shared", "can edit"]);

  const tenant = await world.visit(max, `${acme}/roles`);
  await tenant.reads("tbody tr:first-child td", [`editor From ${Vendor}`, "can edit"]);
  await tenant.follow("editor");
  await tenant.reads("dd", ["can edit", "Europe/Berlin", `Only in ${Vendor}`]);
  await tenant.reads("button, input", []);

  await owner.open(`${acme}/roles/editor`);
  await owner.follow(`Edit it in ${Vendor}`);
  assert.equal(await owner.field("Time zone").inputValue(), "Europe/Berlin");
});

test("unsharing and deleting a role first say what they will affect", async () => {
  const { server } = world;
  const { vendor, acme, branch, vera, share, Vendor, Acme, Branch } = await foundBusiness(server);
  const editor = await share("editor", "can edit", "can not purge");
  await server.api("POST", `${vendor}/groups`, { name: "Staff", roles: ["editor"] });
  await server.api("POST", `${acme}/groups`, { name: "Writers", roles: ["editor"] });
  await server.api("PATCH", `${acme}/users/ann`, { roles: ["editor"] });
  await server.api("PUT", `${branch}/guardrails/${editor.id}`);
  const isShared = async () => (await server.api("GET", `${vendor}/roles/editor`)).shared;
  const rows = async (visitor) => (await visitor.texts("tbody tr")).toSorted();
  const below = [`Everyone there and below Guardrail ${Branch}`, `Writers Group ${Acme}`, `ann User ${Acme}`];

  const owner = await world.visit(vera, `${vendor}/roles/editor`);
  assert.deepEqual(await rows(owner), [...below, `Staff Group ${Vendor}`].toSorted());
  await owner.startDialog("Delete role");
  await owner.reads(".effect", ["This affects 2 groups, 1 user and 1 guardrail in 3 accounts."]);
  await owner.press("Cancel");

  await owner.fill({ [SHARED]: false });
  await owner.startDialog("Save role");
  await owner.reads(".effect", ["This affects 1 group, 1 user and 1 guardrail in 2 accounts."]);
  assert.deepEqual(await rows(owner), below);
  await owner.press("Cancel");
  assert.equal(await isShared(), true);
  await owner.complete("Save role", {}, "Stop sharing");
  await owner.sees("Role saved.");
  assert.equal(await isShared(), false);

  await share("unused", "can nap");
  await owner.open(`${vendor}/roles/unused`);
  await owner.startDialog("Delete role");
  await owner.reads(".effect", ["This affects nobody."]);
  await owner.press("Delete role");
  await owner.sees("Role deleted.");
});

test("a role from above stays with its group and its user when a nearer one takes its name", async () => {
  const { server } = world;
  const { acme, max, share, Vendor } = await foundBusiness(server);
  const far = await share("editor", "can edit");
  await server.api("POST", `${acme}/groups`, { name: "Writers", roles: ["editor"] });
  await server.api("PATCH", `${acme}/users/ann`, { roles: ["editor"] });
  const near = await server.api("POST", `${acme}/roles`, { name: "editor", policy: ["can doodle"] });
  const other = await server.api("POST", `${acme}/roles`, { name: "viewer", policy: ["can view"] });

  const manager = await world.visit(max, `${acme}/groups/Writers`);
  await manager.complete("Edit group", { viewer: true }, "Save");
  assert.deepEqual(ids(await server.api("GET", `${acme}/groups/Writers`)), [far.id, other.id].toSorted());
  await manager.follow("editor");
  await manager.reads(".rules code", ["can edit"]);

  await manager.open(`${acme}/users/ann`);
  await manager.complete("Edit user", { editor: true }, "Save");
  assert.deepEqual(ids(await server.api("GET", `${acme}/users/ann`)), [far.id, near.id].toSorted());
  await manager.complete("Edit user", { [`editor (from ${Vendor})`]: false }, "Save");
  assert.deepEqual(ids(await server.api("GET", `${acme}/users/ann`)), [near.id]);
});

test("a new user and an invitation are given roles directly, and the check names their source", async () => {
  const { server } = world;
  const { acme, max, share, Vendor } = await foundBusiness(server);
  await share("editor", "can publish");
  await share("viewer", "can browse");
  const [editor, viewer] = [`editor (from ${Vendor})`, `viewer (from ${Vendor})`];
  const manager = await world.visit(max, `${acme}/users`);
  const unmailed = { "Mail them a link to set their own password": false };
  await manager.complete("New user", { Email: "zed@direct.example", [editor]: true, ...unmailed }, "Create user");
  await manager.reads("tbody tr:last-child td:nth-child(3)", [`Member ${editor}`]);

  await manager.follow("Invitations");
  await manager.complete("Invite", { Email: "ivy@direct.example", [editor]: true }, "Send invitation");
  await manager.reads("td:nth-child(2)", [`Member ${editor}`]);
  await manager.complete("Edit ivy@direct.example", { [editor]: false, [viewer]: true }, "Save");
  await manager.reads("td:nth-child(2)", [`Member ${viewer}`]);

  await manager.openTab("Access", "Check access");
  await manager.fill({ User: "zed", Action: "publish" });
  await manager.press("Check");
  await manager.reads(".verdict :is(h3, .steps div)", ["Allowed", "Role editor", `From ${Vendor}`, "Rule can publish"]);
  await manager.reads(".verdict a", []);
});

test("a group is made to reach down, and its member finds there only what its roles give", async () => {
  const { server } = world;
  const { vendor, acme, vera, sam, Acme } = await foundBusiness(server);
  await server.api("POST", `${vendor}/roles`, { name: "support", policy: ["can listusers and getuser"] });
  const owner = await world.visit(vera, `${vendor}/groups`);
  await owner.complete("New group", { Name: "Desk", support: true, "Reach the accounts below": true }, "Create group");
  await owner.sees("This account and every account below");
  await owner.complete("Add member", { User: "sam" });
  await owner.follow("All groups");
  await owner.reads("td:first-child", ["Desk Reaches below"]);

  const helper = await world.visit(sam, "");
  await helper.page.getByLabel("Go to account").fill(Acme);
  await helper.page.keyboard.press("Enter");
  await helper.reads(".refused strong", ["This is not open to you"]);
  await helper.follow("People");
  await helper.reads("td:nth-child(2)", ["ann", "bob", "max"]);
  await helper.reads(".tabs a, button", ["Users"]);
  await helper.openTab("Access", "User access");
  await helper.reads("td:nth-child(2)", ["The group Desk, from above"]);
  for (const tab of [
    "roles",
    "events",
    "keys",
    "domains",
    "guardrails",
    "users/ann",
    "teams",
    "projects",
    "datasets",
  ]) {
    await helper.open(`${acme}/${tab}`);
    await helper.reads(".failed", []);
  }

  await owner.follow("Desk");
  await owner.complete("Edit group", { "Reach the accounts below": false }, "Save");
  await helper.open(`${acme}/users`);
  await helper.sees("No such account.");
});
