// Each flow of the provider, by stock libraries and a real browser.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { resolve } from "node:path";
import { test } from "node:test";

import { auth } from "@modelcontextprotocol/sdk/client/auth.js";
import { JwtVerifier } from "aws-jwt-verify";
import * as jose from "jose";
import * as oidc from "openid-client";

import { AMARA, BEN, useConsole } from "../harness/index.js";
import { CALLBACK, SITE, register, setOut } from "../harness/relying-party.js";
import { Server, freePort } from "../harness/server.js";
import { until } from "../harness/waiting.js";

const world = useConsole();
const NO_SCRIPT = { javaScriptEnabled: false };
const refusedWith = (error) => (thrown) => thrown.error === error;

test("a web application signs someone in with no script, refreshes, asks, introspects and revokes", async () => {
  const config = await register(world, "master", "web", { authenticate: oidc.ClientSecretBasic });
  const ben = await world.visit(null, undefined, NO_SCRIPT);
  const finish = await setOut(ben, config, { resource: "https://api.example", max_age: "60" });
  await ben.signIn(BEN, world.server.password);
  const first = await finish({ maxAge: 60 });
  const { sub, email, org_name } = first.claims();
  assert.deepEqual([email, org_name], [BEN, "Alder Research"]);

  const tabs = await Promise.all([0, 1].map(() => oidc.refreshTokenGrant(config, first.refresh_token)));
  const { access_token, refresh_token } = tabs[0];
  assert.equal(tabs[1].refresh_token, refresh_token);
  assert.equal((await oidc.fetchUserInfo(config, access_token, sub)).preferred_username, "ben");
  assert.equal((await oidc.tokenIntrospection(config, access_token)).aud, "https://api.example");
  assert.equal(await world.server.status("POST", "/accounts/my/check", { action: "read" }, access_token), 200);

  await oidc.tokenRevocation(config, refresh_token);
  assert.deepEqual(await oidc.tokenIntrospection(config, access_token), { active: false });
  await assert.rejects(oidc.refreshTokenGrant(config, refresh_token), refusedWith("invalid_grant"));
  await assert.rejects(oidc.fetchUserInfo(config, access_token, sub), oidc.WWWAuthenticateChallengeError);
});

test("a tenant's single-page application takes consent, renews silently, and signs out", async () => {
  const config = await register(world, "alder", "spa");
  const ben = await world.visit(BEN, undefined, NO_SCRIPT);
  const refused = await setOut(ben, config);
  await ben.press("Deny");
  await assert.rejects(refused(), refusedWith("access_denied"));
  const allowed = await setOut(ben, config);
  await ben.press("Allow");
  await allowed();
  const tokens = await (await setOut(ben, config, { prompt: "none" }))();

  const leaving = { id_token_hint: tokens.id_token, post_logout_redirect_uri: `${SITE}/bye`, state: "s" };
  await ben.page.goto(oidc.buildEndSessionUrl(config, leaving).href);
  assert.equal(ben.page.url(), `${SITE}/bye?state=s`);
  await assert.rejects(oidc.refreshTokenGrant(config, tokens.refresh_token), refusedWith("invalid_grant"));
  await assert.rejects((await setOut(ben, config, { prompt: "none" }))(), refusedWith("login_required"));
});

test("someone in two accounts chooses one", async () => {
  const [config, amara] = [await register(world, "master", "web"), await world.visit(AMARA, undefined, NO_SCRIPT)];
  const made = await amara.page.request.post(`${world.server.url}/api/v1/accounts`, { data: { name: "Side project" } });
  const finish = await setOut(amara, config);
  await amara.field("Side project").check();
  await amara.press("Continue");
  assert.equal((await finish()).claims().org_id, (await made.json()).id);
});

test("a device is signed in from a browser while it polls", async () => {
  const [config, ben] = [await register(world, "master", "native"), await world.visit(null, undefined, NO_SCRIPT)];
  const codes = await oidc.initiateDeviceAuthorization(config, { scope: "openid email" });
  const polling = oidc.pollDeviceAuthorizationGrant(config, codes);
  await ben.page.goto(codes.verification_uri);
  await ben.signIn(BEN, world.server.password);
  await ben.reads("h1", ["Sign in a device"]);
  await ben.fill({ Code: codes.user_code.toLowerCase() });
  await ben.press("Continue");
  await ben.press("Allow");
  await ben.reads("h1", ["Device signed in"]);
  assert.equal((await polling).claims().email, BEN);
});

test("an MCP client finds the provider from its server, and gets a token for that server alone", async (t) => {
  const { server } = world;
  const mcp = createServer((_, response) => {
    const metadata = { resource, authorization_servers: [server.url], scopes_supported: ["mcp:tools"] };
    response.setHeader("content-type", "application/json").end(JSON.stringify(metadata));
  });
  t.after(() => mcp.close());
  await once(mcp.listen(0, "127.0.0.1"), "listening");
  const resource = `http://127.0.0.1:${mcp.address().port}/mcp`;
  const registered = { redirect_uris: ["http://127.0.0.1/callback"], resources: [resource], scopes: ["mcp:tools"] };
  const { client_id } = (await register(world, "master", "native", registered)).clientMetadata();

  const [ben, kept] = [await world.visit(BEN), {}];
  const client = {
    redirectUrl: CALLBACK,
    clientMetadata: { redirect_uris: [CALLBACK] },
    clientInformation: () => ({ client_id }),
    tokens: () => kept.tokens,
    saveTokens: (tokens) => (kept.tokens = tokens),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: (verifier) => (kept.verifier = verifier),
    redirectToAuthorization: (url) => ben.page.goto(url.href),
  };
  assert.equal(await auth(client, { serverUrl: resource }), "REDIRECT");
  const authorizationCode = new URL(ben.page.url()).searchParams.get("code");
  assert.equal(await auth(client, { serverUrl: resource, authorizationCode }), "AUTHORIZED");
  const first = kept.tokens.refresh_token;
  assert.equal(await auth(client, { serverUrl: resource }), "AUTHORIZED");
  assert.notEqual(kept.tokens.refresh_token, first);
  const keys = jose.createRemoteJWKSet(new URL(`${server.url}/.well-known/jwks.json`));
  const { payload } = await jose.jwtVerify(kept.tokens.access_token, keys, { issuer: server.url, audience: resource });
  assert.equal(payload.scope, "mcp:tools");
});

test("verifiers that fetched the keys before a rotation accept a machine's tokens from both sides of it", async (t) => {
  const server = await Server.start({ TENANTRY_SIGNING_KEY_SECONDS: "8" });
  t.after(() => server.remove());
  const config = await register({ server, elsewhere: [] }, "master", "machine");
  const token = async () => (await oidc.clientCredentialsGrant(config)).access_token;
  const [before, url] = [await token(), new URL(config.serverMetadata().jwks_uri)];
  const [keys, aws] = [
    jose.createRemoteJWKSet(url, { cooldownDuration: 3_600_000 }),
    JwtVerifier.create({ issuer: server.url, audience: server.url }),
  ];
  const accepts = async (jwt) => {
    const { payload } = await jose.jwtVerify(jwt, keys, { issuer: server.url, audience: server.url, typ: "at+jwt" });
    assert.deepEqual(aws.verifySync(jwt), payload);
  };
  // It fetches only over HTTPS, so it is handed what `jose` has fetched.
  await keys.reload();
  aws.cacheJwks(keys.jwks());

  let after;
  const next = keys.jwks().keys.at(-1).kid;
  await until(async () => jose.decodeProtectedHeader((after = await token())).kid === next);
  assert.notEqual(jose.decodeProtectedHeader(before).kid, next);
  for (const jwt of [before, after]) await accepts(jwt);
});

test("examples/web-app signs someone in, and follows a rule and the end of a session", async (t) => {
  const [{ server }, port] = [world, await freePort()];
  const env = { TENANTRY_URL: server.url, TENANTRY_API_KEY: server.master.api_key, PORT: port };
  let [output, app] = [""];
  t.after(() => app.kill());
  for (let start = 0; start < 2; start++) {
    if (app?.kill()) await once(app, "exit");
    [output, app] = [
      "",
      spawn(process.execPath, [resolve(import.meta.dirname, "../../../examples/web-app/start.js")], { env }),
    ];
    for (const stream of [app.stdout, app.stderr]) stream.on("data", (text) => (output += text));
    await until(() => output.includes("Open") || app.exitCode !== null);
  }
  const [, email, password, sales, payroll] =
    /as (\S+), with the password (\S+)\nOpen (\S+), and then (\S+)/.exec(output) ?? assert.fail(output);
  world.elsewhere.push(new URL(sales).origin);
  const ann = await world.visit();
  await ann.page.goto(sales);
  await ann.signIn(email, password);
  await ann.sees(`Here is /reports/sales, for ${email} of Web app example.`);
  assert.equal((await ann.page.goto(payroll)).status(), 403);
  await server.api("PATCH", "/accounts/web-app-example/roles/analyst", { policy: ["can read /reports/*"] });
  assert.equal((await ann.page.goto(payroll)).status(), 200);
  await server.api("DELETE", "/accounts/web-app-example/users/ann/sessions");
  await ann.page.goto(payroll);
  await ann.reads("h1", ["Sign in"]);
});
