// Reads {chromium, url, steps} from standard input, acts as a person would, and prints where that ends.
// A step is ["fill", label, text], ["press", name of a button or link] or ["see", text].

import { json } from "node:stream/consumers";

import { chromium } from "playwright-core";

const visit = await json(process.stdin);
const browser = await chromium.launch({
  executablePath: visit.chromium,
  args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"],
});
const page = await browser.newPage();
page.setDefaultTimeout(60_000);

const actions = {
  fill: (label, text) => page.getByLabel(label, { exact: true }).fill(text),
  press: (name) => page.getByRole("button", { name }).or(page.getByRole("link", { name })).click(),
  see: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
};

try {
  await page.goto(visit.url);
  for (const [action, ...values] of visit.steps) await actions[action](...values);
} finally {
  const cookies = Object.fromEntries((await page.context().cookies()).map(({ name, value }) => [name, value]));
  console.log(JSON.stringify({ url: page.url(), text: await page.innerText("body"), cookies }));
  await browser.close();
}
