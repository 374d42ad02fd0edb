import assert from "node:assert/strict";
import { test } from "node:test";

import { foundBusiness } from "../harness/business.js";
import { useConsole } from "../harness/index.js";
import { becomes } from "../harness/waiting.js";

const world = useConsole();

/** Waits until a section's rows are these, in any order, buttons and addresses aside. */
function lists(visitor, title, expected) {
  const rows = async () => visitor.texts(`section:has(h2:text-is("${title}")) tbody tr`);
  const plain = (row) => row.replace(/ \S+@\S+| Change ?Remove$/g, "");
  return becomes(async () => (await rows()).map(plain).toSorted(), expected);
}

for (const kind of ["team", "project"]) {
  test(`a member creates a ${kind}, edits it and its members, and hands it over to be deleted`, async () => {
    const { acme, ann, bob } = await foundBusiness(world.server);
    const maker = await world.visit(ann, `${acme}/${kind}s`);
    await maker.complete(`New ${kind}`, { Name: "Draft" }, `Create ${kind}`);
    await maker.complete(`Edit ${kind}`, { Name: "Launch", Description: "For the spring" }, "Save");
    await maker.sees("For the spring");
    await maker.attempt("Add user", { User: "nobody" });
    await maker.reads(".error", ["User names no user."]);
    await maker.fill({ User: "bob" });
    await maker.press("Add user");
    await lists(maker, "Members", ["Ann Owner View, Edit, Share", "Bob View"]);

    const other = await world.visit(bob, `${acme}/${kind}s`);
    await other.follow("Launch");
    await other.reads("h2, button", ["Launch", "Members", "Datasets"]);
    await maker.complete("Change Bob", { Edit: true }, "Save");
    await lists(maker, "Members", ["Ann Owner View, Edit, Share", "Bob View, Edit, Share"]);

    await maker.complete(`Edit ${kind}`, { Owner: "bob" }, "Save");
    await other.page.reload();
    await other.complete("Remove Ann", {}, "Remove");
    await lists(other, "Members", ["Bob Owner View, Edit, Share"]);
    await other.complete(`Delete ${kind}`, {});
    await other.sees(`No ${kind}s`);
  });
}

test("a dataset is shared with a user and a team and put in a project, and each is undone", async () => {
  const { server } = world;
  const { acme, max, ann } = await foundBusiness(server);
  const { id } = await server.api("POST", `${acme}/datasets`, { name: "Survey" });
  const manager = await world.visit(max, `${acme}/datasets/${id}`);
  await manager.startDialog("Add team");
  await manager.sees("This account has no team that you can view. Create one under Teams.");
  await manager.press("Close");
  await manager.follow("Teams");
  await manager.complete("New team", { Name: "Field", Owner: "bob" }, "Create team");
  await manager.sees("All teams");
  await manager.follow("Projects");
  await manager.complete("New project", { Name: "Launch" }, "Create project");
  await manager.complete("Add team", {});
  await lists(manager, "Members", ["Field Team View", "Max Owner View, Edit, Share"]);

  await manager.open(`${acme}/datasets/${id}`);
  const shares = (...rows) => becomes(async () => await manager.texts("tr:has(button) td:nth-child(2)"), rows);
  await manager.attempt("Add user", { User: "ann", Edit: true });
  await manager.reads(".error", ["User asks for more than the user's dataset ceiling allows."]);
  await manager.fill({ Edit: false });
  await manager.press("Add user");
  await shares("View");
  await manager.complete("Add team", {});
  await manager.complete("Change Field", { Share: true }, "Save");
  await shares("View, Share", "View");

  const viewer = await world.visit(ann, `${acme}/datasets/${id}`);
  await viewer.reads("h2, button, .state", ["Survey", "Shares"]);

  await manager.startDialog("Edit dataset");
  await manager.field("Project").selectOption("Launch");
  await manager.press("Save");
  await manager.follow("Launch");
  await manager.follow("Survey");
  await manager.startDialog("Edit dataset");
  await manager.field("Project").selectOption("None");
  await manager.press("Save");
  await manager.complete("Remove Field", {}, "Remove");
  await manager.complete("Remove Ann", {}, "Remove");
  await shares();
  assert.ok(!(await server.api("GET", `${acme}/datasets/${id}`)).project);
});

test("someone gives up a share that another account gave them", async () => {
  const { server } = world;
  const [{ ann }, { acme: elsewhere }] = [await foundBusiness(server), await foundBusiness(server)];
  const { id } = await server.api("POST", `${elsewhere}/teams`, { name: "Unasked", owner: "bob" });
  await server.api("PUT", `${elsewhere}/teams/${id}/members/${ann}`, {});
  const isMember = async () =>
    (await server.api("GET", `${elsewhere}/teams/${id}/members`)).some(({ user }) => user.email === ann);

  // Her password is one that a manager set, so she first proves her address by the link that the share mailed her.
  const outsider = await world.visit();
  await outsider.page.goto(await server.link(ann));
  await outsider.fill({ "New password": "ann's own password" });
  await outsider.press("Set password");
  await outsider.follow("Go to the console");
  await outsider.signIn(ann, "ann's own password");
  await outsider.reads("td", ["Unasked", "team", "Leave"]);
  assert.equal(await isMember(), true);
  await outsider.complete("Leave Unasked", {}, "Leave");
  await outsider.sees("No other account has shared anything with you.");
  assert.equal(await isMember(), false);
});
