// A real OpenID Connect provider on loopback: `node provider.js CALLBACK_URL CLIENT_SECRET`.
// Its sign-in form believes whatever it is told, so that a test chooses the subject, the address and its verification.

import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

import Provider from "oidc-provider";

const FORM = `<!doctype html><title>Sign in</title><form method="post">
  <label>Subject <input name="subject"></label> <label>Address <input name="email"></label>
  <label><input type="checkbox" name="verified" checked> Verified</label> <button>Continue</button></form>`;

const [callback, secret] = process.argv.slice(2);
const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
// To a browser, localhost is another site than Tenantry's 127.0.0.1, as a real provider is.
const issuer = `http://localhost:${server.address().port}`;

const people = new Map();
const provider = new Provider(issuer, {
  clients: [{ client_id: "tenantry", client_secret: secret, redirect_uris: [callback] }],
  claims: { email: ["email", "email_verified"] },
  cookies: { keys: [randomUUID()] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, accountId) => ({ accountId, claims: () => people.get(accountId) }),
  jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
  pkce: { required: () => true },
  // The stock error page loads a font from another host.
  renderError: (context, error) => (context.body = error),
});

async function signIn(request, response) {
  if (request.method === "GET") return response.setHeader("content-type", "text/html").end(FORM);
  const form = new URLSearchParams(await text(request));
  const accountId = form.get("subject");
  if (!accountId) return provider.interactionFinished(request, response, { error: "access_denied" });
  people.set(accountId, { sub: accountId, email: form.get("email"), email_verified: form.has("verified") });
  const grant = new provider.Grant({ accountId, clientId: "tenantry" });
  grant.addOIDCScope("openid email");
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

const protocol = provider.callback();
server.on("request", (request, response) => (request.url.startsWith("/interaction/") ? signIn : protocol)(request, response));
console.log(`The issuer is ${issuer}`);
