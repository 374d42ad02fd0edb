/** The address of the current screen, which lives in the URL's fragment. */

/** Fires `refresh` when the screen must be drawn again, and `accounts` when the tree must. */
export const changes = new EventTarget();

export const refresh = () => void changes.dispatchEvent(new Event("refresh"));

/** @param {(string | null | undefined)[]} parents The accounts whose children have changed. */
export const accountsChanged = (...parents) =>
  void changes.dispatchEvent(new CustomEvent("accounts", { detail: parents }));

/** @param {string} path */
export function go(path) {
  if (location.hash === `#${path}`) refresh();
  else location.hash = path;
}

export function segments() {
  try {
    return location.hash.slice(1).split("/").filter(Boolean).map(decodeURIComponent);
  } catch {
    return ["unreadable"];
  }
}

/**
 * The URL of a hosted page that leads back to this screen, in the brand that the console's own URL names.
 * @type {(name: string, more?: Record<string, string>) => string}
 */
export function hostedPage(name, more = {}) {
  const account = new URLSearchParams(location.search).get("account");
  const query = new URLSearchParams({
    ...(location.hash.length > 1 && { next: `/console${location.hash}` }),
    ...(account && { account }),
    ...more,
  }).toString();
  return `/console/${name}${query && `?${query}`}`;
}
