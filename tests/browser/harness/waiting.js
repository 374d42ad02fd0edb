// Waiting for a state, never for a time, so that a busy machine only makes the tests slower.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";

export const PATIENCE_MS = Number(process.env.TENANTRY_PATIENCE_MS ?? 60_000);

async function poll(read, isDone) {
  const deadline = Date.now() + PATIENCE_MS;
  let value = await read();
  while (!isDone(value) && Date.now() < deadline) {
    await sleep(25);
    value = await read();
  }
  return value;
}

/** The first truthy result of `read`. */
export async function until(read) {
  const value = await poll(read, Boolean);
  assert.ok(value, `gave up waiting for ${read}`);
  return value;
}

export async function becomes(read, expected) {
  assert.deepEqual(await poll(read, (value) => isDeepStrictEqual(value, expected)), expected);
}
