/** The hosted pages' only script. It shows each passkey form, and sends it with what the browser answers. */

/** @param {string} text In base64url. */
const decode = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (it) => it.charCodeAt(0));

/** @param {ArrayBuffer} bytes */
const encode = (bytes) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes)))
    .replace(/\+/g, "-")
    .replace(/\//g, "_")
    .replace(/=+$/, "");

/** @param {{ id: string }[]} [list] */
const withIds = (list = []) => list.map((it) => ({ ...it, id: decode(it.id) }));

/**
 * The JSON forms are converted here, since the stand-ins that password managers give lack the browser's own methods.
 * @param {any} options
 */
async function ask(options) {
  const publicKey = { ...options, challenge: decode(options.challenge) };
  /** @type {any} */
  const credential = await (options.user
    ? navigator.credentials.create({
        publicKey: {
          ...publicKey,
          user: { ...options.user, id: decode(options.user.id) },
          excludeCredentials: withIds(options.excludeCredentials),
        },
      })
    : navigator.credentials.get({ publicKey: { ...publicKey, allowCredentials: withIds(options.allowCredentials) } }));
  const parts = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];
  const sent = parts.filter((name) => credential.response[name]);
  return {
    id: credential.id,
    response: Object.fromEntries(sent.map((name) => [name, encode(credential.response[name])])),
  };
}

for (const form of document.querySelectorAll("form")) {
  const [options, problem] = [form.dataset.passkey, form.querySelector(".problem")];
  if (!options || !problem || !window.PublicKeyCredential) continue;
  form.hidden = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    try {
      form.passkey.value = JSON.stringify(await ask(JSON.parse(options)));
      form.submit();
    } catch (error) {
      const isKnown = error instanceof Error && error.name === "InvalidStateError";
      problem.textContent = isKnown ? "This device has one of your passkeys already." : "No passkey was used.";
    }
  });
}
