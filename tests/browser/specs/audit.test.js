import assert from "node:assert/strict";
import { test } from "node:test";

import { foundBusiness } from "../harness/business.js";
import { useConsole } from "../harness/index.js";

const world = useConsole();

/** Makes changes of most kinds, and gives the sentence of each, newest first, with and without `target_name`. */
async function makeHistory(server, { acme, branch, Branch }) {
  const told = [];
  async function act(method, path, body, named, nameless = named) {
    told.unshift([named, nameless].map((words) => `${server.master.email} ${words}.`));
    return server.api(method, path, body);
  }
  const { id } = await act(
    "POST",
    `${acme}/datasets`,
    { name: "Survey" },
    "created the dataset Survey",
    "created a dataset",
  );
  const dataset = `${acme}/datasets/${id}`;
  await act(
    "PUT",
    `${dataset}/members/ann`,
    {},
    "changed the shares of the dataset Survey",
    "changed the shares of a dataset",
  );
  await act("DELETE", dataset, undefined, "deleted the dataset Survey", "deleted a dataset");
  await act("POST", `${acme}/roles`, { name: "a/b", policy: [] }, "created the role a/b");
  await act("POST", `${acme}/roles`, { name: "clerk", policy: [] }, "created the role clerk");
  const role = { shared: true, time_zone: "Asia/Tokyo" };
  await act("PATCH", `${acme}/roles/clerk`, role, "changed the sharing and time zone of the role clerk");
  await act("PATCH", `${acme}/users/ann`, { roles: ["clerk"] }, "changed the roles of the user ann");
  await act("PATCH", `${acme}/users/ann`, { external_id: "7" }, "changed the external id of the user ann");
  await act(
    "POST",
    `${acme}/users/ann/keys`,
    { name: "CI" },
    "created the key CI of the user ann",
    "created a key of the user ann",
  );
  await act("POST", `${acme}/invites`, { email: "ivy@audit.example" }, "invited ivy@audit.example", "invited someone");
  await act("DELETE", branch, undefined, `deleted the account ${Branch}`, "deleted an account");
  return told;
}

test("the log reads as sentences with names, and an old event without one still shows no id", async () => {
  const business = await foundBusiness(world.server);
  const owner = await world.visit(business.vera);
  const told = await makeHistory(world.server, business);
  const latest = `tr:nth-child(-n+${told.length}) .story`;
  await owner.open(`${business.acme}/events`);
  await owner.reads(
    latest,
    told.map(([named]) => named),
  );

  await owner.page.route("**/events?*", async (route) => {
    const events = await (await route.fetch()).json();
    await route.fulfill({ json: events.map((event) => ({ ...event, target_name: null })) });
  });
  await owner.press("Filter");
  await owner.reads(
    latest,
    told.map(([, nameless]) => nameless),
  );
  assert.doesNotMatch((await owner.texts("tbody")).join(), /[0-9a-f]{32}/);
  await owner.front.getByRole("link", { name: "clerk" }).first().click();
  await owner.reads("h2", ["clerk", "Held by"]);
});

test("the log names the key that acted, and shows an action that the console has no words for", async () => {
  const { server } = world;
  const { acme, vera } = await foundBusiness(server);
  const { secret } = await server.api("POST", `${acme}/keys`, { name: "Sync" });
  assert.equal(await server.status("POST", `${acme}/groups`, { name: "Ops" }, secret), 201);
  const owner = await world.visit(vera, `${acme}/events`);
  await owner.reads("tr:first-child .story", ["The account key Sync created the group Ops."]);

  await owner.page.route("**/events?*", async (route) => {
    const [event] = await (await route.fetch()).json();
    await route.fulfill({ json: [{ ...event, action: "tenantry:polish", target_name: "Ops" }] });
  });
  await owner.press("Filter");
  await owner.reads(".story", ["The account key Sync did tenantry:polish to Ops."]);
});
