import assert from "node:assert/strict";
import { test } from "node:test";

import { foundBusiness } from "../harness/business.js";
import { useConsole } from "../harness/index.js";

const world = useConsole();

async function takeSecret(visitor) {
  const secret = await visitor.field("API key").inputValue();
  await visitor.press("Done");
  return secret;
}

test("a key is limited by rules, which are shown with the day that it was last used", async () => {
  const { server } = world;
  const { acme, max } = await foundBusiness(server);
  const manager = await world.visit(max, `${acme}/keys`, { timezoneId: "Pacific/Pago_Pago" });
  await manager.attempt("New API key", { Name: "back end", "Limit it with rules": true }, "Create key");
  assert.match(await manager.front.locator("[role=alert]:not(:empty)").innerText(), /policy/i);
  assert.equal(await manager.field("Only within").count(), 0);
  await manager.press("Add rule");
  await manager.fill({ "Rule 1": "can checkaccess if day = Someday" });
  await manager.press("Create key");
  await manager.reads(".error mark", ["Someday"]);
  await manager.fill({ "Rule 1": "can checkaccess" });
  await manager.press("Create key");
  const secret = await takeSecret(manager);
  await manager.reads("td:is(:first-child, [data-label='Last used'])", [
    "back end Scoped key can checkaccess",
    "Never",
  ]);

  assert.equal(await server.status("POST", `${acme}/check`, { user: "ann", action: "edit" }, secret), 200);
  assert.equal(await server.status("GET", `${acme}/users`, undefined, secret), 403);
  const [{ last_used }] = await server.api("GET", `${acme}/keys`);
  await manager.open(`${acme}/keys`);
  const day = new Date(last_used).toLocaleDateString("en-US", { dateStyle: "medium", timeZone: "UTC" });
  await manager.reads("td[data-label='Last used']", [day]);
});

test("a user's key is kept within a subtree", async () => {
  const { server } = world;
  const { vendor, acme, vera, Vendor } = await foundBusiness(server);
  const owner = await world.visit(vera, "/keys");
  await owner.attempt("New API key", { Name: "narrow", "Only within": "nowhere" }, "Create key");
  assert.match(await owner.front.locator(".field:has([aria-invalid]) .error").innerText(), /^Only within /);
  await owner.fill({ "Only within": vendor.split("/").at(-1) });
  await owner.press("Create key");
  const secret = await takeSecret(owner);
  await owner.reads("td:first-child", [`narrow Scoped key Only within ${Vendor}`]);
  assert.equal(await server.status("GET", acme, undefined, secret), 200);
});

test("a key and a password that someone else set say who", async () => {
  const { server } = world;
  const { acme, max, ann } = await foundBusiness(server);
  const manager = await world.visit(max, `${acme}/users/ann`);
  await manager.attempt("New API key", { Name: "given" }, "Create key");
  await takeSecret(manager);
  await manager.reads("td[data-label=Created] .hint", [`by ${max}`]);
  await manager.reads("dt:text('Password set by') + dd", [server.master.email]);
  const member = await world.visit(ann, "/keys");
  await member.reads("td[data-label=Created] .hint", [`by ${max}`]);
});

for (const isEnded of [false, true]) {
  test(`removing a user ${isEnded ? "ends, if asked," : "leaves"} the keys that they made for others`, async () => {
    const { server } = world;
    const { acme, vera, max } = await foundBusiness(server);
    const leaver = await world.visit(max, `${acme}/users/ann`);
    await leaver.attempt("New API key", { Name: "given" }, "Create key");
    const secret = await takeSecret(leaver);

    const owner = await world.visit(vera, `${acme}/users/max`);
    await owner.complete("Remove user", isEnded ? { "Also end the passwords and keys that they set": true } : {});
    assert.equal(await server.status("GET", "/me", undefined, secret), isEnded ? 401 : 200);
    await owner.follow("Audit log");
    const ending = isEnded ? ", and ended the passwords and keys that they had set" : "";
    await owner.reads("tr:first-child .story", [`${vera} removed the user max${ending}.`]);
  });
}
