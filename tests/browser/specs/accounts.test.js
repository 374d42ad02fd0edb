import assert from "node:assert/strict";
import { test } from "node:test";

import { AMARA, NORA, useConsole } from "../harness/index.js";
import { becomes } from "../harness/waiting.js";

const world = useConsole();
const NORTHWIND = ["Northwind Partners", "  Alder Research", "  Birch & Vale", "  Copperline Media, disabled"];

test("a manager starts at their own account, and children are fetched only when a branch opens", async () => {
  const nora = await world.visit(NORA);
  const alder = await world.server.api("GET", "/accounts/alder");
  let fetches = 0;
  nora.page.on("request", (request) => (fetches += request.url().includes(`${alder.id}/children`)));
  await nora.open("");
  await nora.seesTree(NORTHWIND);
  assert.equal(fetches, 0);

  await nora.treeItem("Alder Research").locator(".twisty").click();
  await nora.seesTree(NORTHWIND.toSpliced(2, 0, "    Alder Europe", "    Alder Pacific"));
  assert.equal(fetches, 1);
  await nora.treeItem("Alder Pacific").click();
  await nora.reads("h1, .crumbs a", ["Northwind Partners", "Alder Research", "Alder Pacific"]);
});

test("the tree is walked by keyboard", async () => {
  const nora = await world.visit(NORA, "");
  await nora.seesTree(NORTHWIND);
  await nora.page.getByLabel("Go to account").focus();
  for (const key of ["Tab", "ArrowDown", "ArrowRight"]) await nora.page.keyboard.press(key);
  await nora.treeItem("Alder Europe").waitFor();
  for (const key of ["ArrowRight", "Enter"]) await nora.page.keyboard.press(key);
  await nora.reads("h1", ["Alder Europe"]);
  await nora.hasFocusOn("Alder Europe");
  for (const key of ["ArrowLeft", "ArrowLeft", "End"]) await nora.page.keyboard.press(key);
  await nora.seesTree(NORTHWIND);
  await nora.hasFocusOn("Copperline Media, disabled");
});

test("an account is found by its login, but only within reach", async () => {
  const amara = await world.visit(AMARA, "");
  const finder = amara.page.getByLabel("Go to account");
  await finder.fill("northwind");
  await finder.press("Enter");
  await amara.sees("None of your accounts has that login or id.");
  await finder.fill("alder-pacific");
  await finder.press("Enter");
  await amara.reads("h1, .crumbs a", ["Alder Research", "Alder Pacific"]);
  await amara.open("/accounts/northwind/users");
  await amara.sees("No such account.");
});

test("an account is created, renamed, moved, disabled, enabled and deleted, and the tree follows", async () => {
  const mateo = await world.visit("mateo@meridian.example", "/accounts/harbor");
  const stored = () => world.server.api("GET", "/accounts/clinic");
  await mateo.complete("New account", { Name: "Clinic" }, "Create account");
  await mateo.reads("h1", ["Clinic"]);
  await mateo.seesTree(["Meridian Resellers", "  Harbor Health", "    Clinic", "  Juniper Foods"]);

  await mateo.complete("Edit account", { Name: "East Clinic", "Contact email": "desk@clinic.example" }, "Save");
  await mateo.seesTree(["Meridian Resellers", "  Harbor Health", "    East Clinic", "  Juniper Foods"]);
  assert.equal((await stored()).email, "desk@clinic.example");

  await mateo.startDialog("Move account");
  await mateo.front.getByRole("treeitem", { name: "Juniper Foods" }).click();
  await mateo.press("Move account");
  await mateo.seesTree(["Meridian Resellers", "  Harbor Health", "  Juniper Foods", "    East Clinic"]);
  await mateo.reads(".crumbs a", ["Meridian Resellers", "Juniper Foods"]);

  await mateo.complete("Disable account", {});
  await mateo.treeItem("East Clinic, disabled").waitFor();
  assert.equal((await stored()).enabled, false);
  await mateo.complete("Enable account", {});
  assert.equal((await stored()).enabled, true);

  await mateo.attempt("Delete account", { "Type “clinic” to confirm": "harbor" });
  await mateo.sees("That is not this account's login.");
  await mateo.fill({ "Type “clinic” to confirm": "clinic" });
  await mateo.press("Delete account");
  await mateo.reads("h1", ["Juniper Foods"]);
  await mateo.seesTree(["Meridian Resellers", "  Harbor Health", "  Juniper Foods"]);
  assert.equal(await world.server.status("GET", "/accounts/clinic"), 404);
});

test("a stray Enter cancels a confirmation, and the focus goes back to its button", async () => {
  const nora = await world.visit(NORA, "/accounts/birch-vale");
  await nora.startDialog("Disable account");
  await nora.hasFocusOn("Cancel");
  await nora.page.keyboard.press("Enter");
  await nora.hasFocusOn("Disable account");
  assert.equal((await world.server.api("GET", "/accounts/birch-vale")).enabled, true);
});

test("a refusal stays in its dialog, beside its field if it has one", async () => {
  const nora = await world.visit(NORA, "/accounts/alder");
  await nora.attempt("New account", { Name: "birch & vale" }, "Create account");
  await nora.reads(".field:has([aria-invalid]) .error", ["Name is already in use."]);
  await nora.press("Cancel");
  await nora.attempt("Delete account", { "Type “alder” to confirm": "alder" });
  const { detail } = await (await world.server.request("DELETE", "/accounts/alder")).json();
  await becomes(async () => (await nora.front.locator(".problem").innerText()).toLowerCase(), `${detail}.`);
});

test("of 10,000 children one page is fetched at a time, and one far down is still shown when it is opened", async () => {
  // Only the children route is faked: it serves the API's rows and `Link` header for a list of that size.
  const [parent, last] = await Promise.all(
    ["alder", "alder-pacific"].map((it) => world.server.api("GET", `/accounts/${it}`)),
  );
  const row = (n) => ({
    id: n.toString(16).padStart(32, "0"),
    name: `Shop ${n}`,
    login: `shop-${n}`,
    enabled: true,
    child_count: 0,
  });
  const nora = await world.visit(NORA);
  const cursors = [];
  await nora.page.route(`**/${parent.id}/children*`, (route) => {
    const query = new URL(route.request().url()).searchParams;
    const [from, limit] = [Number(query.get("cursor")), Number(query.get("limit") ?? 100)];
    if (!query.has("limit")) cursors.push(from);
    query.set("cursor", from + limit);
    const headers =
      from + limit < 10_000 ? { link: `<${route.request().url().split("?")[0]}?${query}>; rel="next"` } : {};
    return route.fulfill({ headers, json: Array.from({ length: limit }, (_, index) => row(from + index)) });
  });
  await nora.open(`/accounts/${last.id}`);
  await nora.page.locator("[aria-selected=true][aria-label='Alder Pacific']").waitFor();
  const shops = nora.page.locator("[role=treeitem][aria-label^=Shop]");
  assert.equal(await shops.count(), 100);

  await nora.page.locator(".more").press("Enter");
  await nora.hasFocusOn("Shop 100");
  assert.deepEqual([await shops.count(), cursors], [200, [0, 100]]);

  await nora.follow("Alder Research");
  await becomes(() => nora.front.locator("tbody tr").count(), 25);
  await nora.press("Show more");
  await becomes(() => nora.front.locator("tbody tr").count(), 50);
});
