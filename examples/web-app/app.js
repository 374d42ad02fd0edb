// Signs people in with OpenID Connect, and asks Tenantry before it shows a report.

import { randomUUID } from "node:crypto";
import { createServer } from "node:http";

import * as oidc from "openid-client";

const { TENANTRY_URL, CLIENT_ID, CLIENT_SECRET, PORT } = process.env;
const HOME = `http://127.0.0.1:${PORT}`;
const options = TENANTRY_URL.startsWith("http:") ? { execute: [oidc.allowInsecureRequests] } : {};
const config = await oidc.discovery(new URL(TENANTRY_URL), CLIENT_ID, CLIENT_SECRET, undefined, options);
/** By cookie. A real application keeps these in its own session store. */
const visits = new Map();

async function signIn(url) {
  const [id, verifier] = [randomUUID(), oidc.randomPKCECodeVerifier()];
  visits.set(id, { verifier, wanted: url.href });
  const pkce = { code_challenge: await oidc.calculatePKCECodeChallenge(verifier), code_challenge_method: "S256" };
  const to = oidc.buildAuthorizationUrl(config, { redirect_uri: `${HOME}/callback`, scope: "openid email", ...pkce });
  return [303, "", { location: to.href, "set-cookie": `visit=${id}; Path=/; HttpOnly; SameSite=Lax` }];
}

async function check(visit, action, resource) {
  if (visit.tokens.expiresIn() < 10) visit.tokens = await oidc.refreshTokenGrant(config, visit.tokens.refresh_token);
  const headers = { authorization: `Bearer ${visit.tokens.access_token}` };
  const body = JSON.stringify({ action, resource });
  return fetch(`${TENANTRY_URL}/api/v1/accounts/my/check`, { method: "POST", headers, body });
}

async function route(url, visit) {
  if (url.pathname === "/callback" && visit) {
    visit.tokens = await oidc.authorizationCodeGrant(config, url, { pkceCodeVerifier: visit.verifier });
    return [303, "", { location: visit.wanted }];
  }
  if (!url.pathname.startsWith("/reports/")) return [404, "Try /reports/sales"];
  const reply = visit?.tokens && (await check(visit, "read", url.pathname).catch(() => null));
  if (!reply || reply.status === 401) return signIn(url);
  if (!reply.ok) return [503, "Tenantry gave no answer"];
  const { allowed, reason } = await reply.json();
  const { email, org_name } = visit.tokens.claims();
  return allowed ? [200, `Here is ${url.pathname}, for ${email} of ${org_name}.`] : [403, `Refused: ${reason}`];
}

createServer(async (request, response) => {
  const visit = visits.get(/\bvisit=([\w-]+)/.exec(request.headers.cookie)?.[1]);
  const failed = (error) => [400, `Signing in failed: ${error.error_description ?? error.message}`];
  const [status, text, headers] = await route(new URL(HOME + request.url), visit).catch(failed);
  response.writeHead(status, { "content-type": "text/plain; charset=utf-8", ...headers }).end(text);
}).listen(PORT, "127.0.0.1", () => console.log(`Open ${HOME}/reports/sales, and then ${HOME}/reports/payroll`));
