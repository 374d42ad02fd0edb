import assert from "node:assert/strict";

import axe from "axe-core";

export const DESKTOP = { width: 1100, height: 800 };
export const PHONE = { width: 360, height: 740 };

/** What is on screen passes axe in the light theme on a desktop, and in the dark theme on a phone, where it fits. */
export async function audit({ page }, name) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  for (const [colorScheme, viewport] of [
    ["dark", PHONE],
    ["light", DESKTOP],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(viewport);
    const faults = await page.evaluate(async () => {
      const { violations } = await window.axe.run({ preload: false, resultTypes: ["violations"] });
      const boxes = [document.documentElement, ...document.querySelectorAll("dialog, .card, .tab-groups, .tabs")];
      return [
        ...violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
        ...boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => `too wide: ${box.tagName}`),
      ];
    });
    assert.deepEqual(faults, [], `${name}, ${colorScheme}: ${faults.join("\n")}`);
  }
}
