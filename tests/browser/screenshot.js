// Takes the README's picture of the demo.

import { join } from "node:path";

import { launchChromium } from "./harness/chromium.js";
import { Server } from "./harness/server.js";
import { Visitor } from "./harness/visitor.js";

const browser = await launchChromium();
const server = await Server.start();
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, locale: "en-US" });
  const nora = new Visitor(page, server);
  await nora.open("/accounts/alder/check");
  await nora.signIn("nora@northwind.example", server.password);
  await nora.fill({ User: "ben", Action: "runReport", Resource: "/reports/brand" });
  await nora.press("Check");
  await nora.sees("Allowed");
  await nora.treeItem("Alder Europe").waitFor();
  await page.mouse.move(0, 0);
  await page.screenshot({ path: join(import.meta.dirname, "../../docs/console.png") });
} finally {
  await Promise.all([browser.close(), server.remove()]);
}
