// An application that `openid-client` speaks for. Its callback shows a page, and the test does the rest.

import { once } from "node:events";
import { createServer } from "node:http";

import * as oidc from "openid-client";

const site = createServer((_, response) => response.end("Back at the application")).unref();
await once(site.listen(0, "127.0.0.1"), "listening");
export const SITE = `http://127.0.0.1:${site.address().port}`;
export const CALLBACK = `${SITE}/callback`;

/** Registers an application, and discovers the provider for it. ID tokens' signatures are verified too. */
export async function register(world, account, kind, { authenticate = oidc.ClientSecretPost, ...more } = {}) {
  const { server } = world;
  world.elsewhere.push(SITE);
  const uris = kind === "machine" ? {} : { redirect_uris: [CALLBACK], post_logout_redirect_uris: [`${SITE}/bye`] };
  const { id, secret } = await server.api("POST", `/accounts/${account}/applications`, {
    name: "Reports",
    kind,
    ...uris,
    ...more,
  });
  const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];
  return oidc.discovery(new URL(server.url), id, undefined, secret ? authenticate(secret) : oidc.None(), { execute });
}

/** Sends a browser to sign in. Gives the function that redeems the code once it is back. */
export async function setOut({ page }, config, parameters = {}) {
  const [verifier, state, nonce] = [oidc.randomPKCECodeVerifier(), oidc.randomState(), oidc.randomNonce()];
  const pkce = { code_challenge: await oidc.calculatePKCECodeChallenge(verifier), code_challenge_method: "S256" };
  const usual = { redirect_uri: CALLBACK, scope: "openid email profile", state, nonce, ...pkce };
  await page.goto(oidc.buildAuthorizationUrl(config, { ...usual, ...parameters }).href);
  return async (checks = {}) => {
    await page.waitForURL(`${CALLBACK}?*`);
    const expected = { pkceCodeVerifier: verifier, expectedState: state, expectedNonce: nonce, ...checks };
    return oidc.authorizationCodeGrant(config, new URL(page.url()), expected);
  };
}
