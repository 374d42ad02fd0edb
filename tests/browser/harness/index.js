// One server and one browser for a file of tests. Every test fails on a script error, a violation of the content
// security policy, a missing asset or a request to an origin that is not in `elsewhere`.

import assert from "node:assert/strict";
import { after, afterEach, before } from "node:test";

import { launchChromium } from "./chromium.js";
import { Server } from "./server.js";
import { Visitor } from "./visitor.js";
import { PATIENCE_MS } from "./waiting.js";

export const NORA = "nora@northwind.example";
export const AMARA = "amara@alder.example";
export const BEN = "ben@alder.example";

export function useConsole(settings) {
  let browser;
  const world = { server: undefined, faults: [], elsewhere: [], visit };

  before(async () => {
    browser = await launchChromium();
    world.server = await Server.start(settings);
  });
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    assert.deepEqual(world.faults.splice(0), []);
  });
  after(() => Promise.all([browser?.close(), world.server?.remove()]));

  /** A new browser profile, signed in if there is an email, at a screen if there is an address. */
  async function visit(email, address, options = {}) {
    const { server, faults } = world;
    const context = await browser.newContext({ locale: "en-US", timezoneId: "UTC", ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    context.on("weberror", (error) => faults.push(String(error.error())));
    context.on("console", (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()));
    const isExpected = (url) => [server.url, ...world.elsewhere].includes(new URL(url).origin);
    context.on("request", (request) => isExpected(request.url()) || faults.push(request.url()));
    context.on(
      "response",
      (reply) => reply.status() >= 400 && reply.url().includes("/assets/") && faults.push(reply.url()),
    );
    if (email) {
      const password = email === server.master.email ? server.master.password : server.password;
      const data = { email, password, cookie: true };
      await context.request.post(`${server.url}/api/v1/sessions`, { data, failOnStatusCode: true });
    }
    const visitor = new Visitor(await context.newPage(), server);
    if (address !== undefined) await visitor.open(address);
    return visitor;
  }
  return world;
}
