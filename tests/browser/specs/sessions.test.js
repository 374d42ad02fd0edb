import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";

import { AMARA, BEN, useConsole } from "../harness/index.js";
import { until } from "../harness/waiting.js";

// The console only links to a provider, so this one need not speak OpenID Connect.
const issuer = createServer((_, response) => response.writeHead(404).end()).unref();
await once(issuer.listen(0, "127.0.0.1"), "listening");
const PROVIDER = {
  id: "staff",
  name: "Staff login",
  issuer: `http://127.0.0.1:${issuer.address().port}`,
  client_id: "console",
};
const world = useConsole({ TENANTRY_OIDC_PROVIDERS: JSON.stringify([PROVIDER]) });

test("signing in leads to the screen that was asked for, and signing out ends the session", async () => {
  const amara = await world.visit(null, "/accounts/alder/groups");
  await amara.signIn(AMARA, "a wrong password");
  await amara.sees("The email or the password is wrong, or this user cannot sign in.");
  await amara.signIn(AMARA, world.server.password);
  await amara.reads("td a", ["Analysts", "Support"]);
  assert.deepEqual(await amara.page.evaluate(() => [document.cookie, localStorage.length, sessionStorage.length]), [
    "",
    0,
    0,
  ]);

  const [cookie] = await amara.page.context().cookies();
  assert.equal(await world.server.status("GET", "/me", undefined, cookie.value), 200);
  await amara.page.getByRole("button", { name: "Sign out" }).click();
  await amara.reads("h1", ["Sign in"]);
  assert.equal(await world.server.status("GET", "/me", undefined, cookie.value), 401);
});

test("a session that ends takes the screen with it, and signing in again brings it back", async () => {
  const amara = await world.visit(AMARA, "/accounts/alder/users");
  await amara.page.request.delete(`${world.server.url}/api/v1/sessions/current`);
  await amara.follow("Groups");
  await amara.sees("Your session has ended. Sign in to go on.");
  assert.doesNotMatch(await amara.page.content(), /Alder Research/);
  await amara.signIn(AMARA, world.server.password);
  await amara.reads("td a", ["Analysts", "Support"]);
});

test("a forgotten password is reset through the mailed link", async () => {
  const ben = await world.visit(null, "");
  await ben.follow("Forgot your password?");
  await ben.reads("h1", ["Reset your password"]);
  await ben.fill({ Email: BEN });
  await ben.press("Send the link");
  await ben.sees("Check your mail");
  await ben.page.goto(await world.server.link(BEN));
  await ben.fill({ "New password": "remembered this time" });
  await ben.press("Set password");
  await ben.follow("Go to the console");
  await ben.signIn(BEN, "remembered this time");
  await ben.reads("h1", ["Your profile"]);
});

test("a provider is offered at sign-in, and a manager hands a user, and an import, to it", async () => {
  const stranger = await world.visit(null, "");
  const offer = stranger.front.getByRole("link", { name: "Continue with Staff login" });
  assert.equal(await offer.getAttribute("href"), "/api/v1/sso/staff/start");

  const amara = await world.visit(AMARA, "/accounts/alder");
  await amara.complete("Edit account", { "Staff login": true }, "Save");
  await amara.open("/accounts/alder/users/chloe");
  await amara.startDialog("Edit user");
  await amara.field("Signs in with").selectOption("staff");
  await amara.press("Save");
  await amara.sees("User saved.");
  const { id_method, id_provider } = await world.server.api("GET", "/accounts/alder/users/chloe");
  assert.deepEqual([id_method, id_provider], ["oauth", "staff"]);

  await amara.open("/accounts/alder/users");
  await amara.startDialog("Import CSV");
  const buffer = Buffer.from("email\nimported@example.com\n");
  await amara.field("CSV file").setInputFiles({ name: "people.csv", mimeType: "text/csv", buffer });
  await amara.field("New users sign in with").selectOption("staff");
  await amara.press("Preview");
  await amara.press("Import 1 user");
  await amara.sees("Import finished");
  assert.equal((await world.server.api("GET", "/accounts/alder/users/imported")).id_provider, "staff");
});

test("a slow screen says that it is loading, and a failed list can be tried again", async () => {
  const amara = await world.visit(AMARA, "/accounts/alder/users");
  const held = [];
  await amara.page.route("**/groups", (route) => (held.length === 0 ? void held.push(route) : route.continue()));
  await amara.follow("Groups");
  await amara.page.locator("main").getByText("Loading…").waitFor();
  await (await until(() => held[0])).abort();
  await amara.sees("The service cannot be reached. Check your connection, then try again.");
  await amara.press("Try again");
  await amara.reads("td a", ["Analysts", "Support"]);
});

test("a late answer does not replace the screen that was opened after it", async () => {
  const amara = await world.visit(AMARA, "/accounts/alder/users");
  let release;
  const gate = new Promise((resolve) => (release = resolve));
  await amara.page.route("**/groups", (route) => gate.then(() => route.continue()));
  await Promise.all([amara.page.waitForRequest("**/groups"), amara.follow("Groups")]);
  await amara.open("/profile");
  await Promise.all([
    amara.page.waitForEvent("requestfinished", (request) => request.url().endsWith("/groups")),
    release(),
  ]);
  await amara.complete("Edit name", {}, "Cancel");
  await amara.reads("h1", ["Your profile"]);
});

test("--demo on a table that is not new says so and adds nothing", async () => {
  const { server } = world;
  await server.api("DELETE", "/accounts/solstice");
  await server.stop();
  await server.run();
  assert.match(server.output, /The table is not new, so --demo adds nothing/);
  const children = await server.api("GET", "/accounts/master/children");
  assert.deepEqual(
    children.map(({ login }) => login),
    ["meridian", "northwind"],
  );
});
