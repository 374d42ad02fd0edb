// Registers the example with a local Tenantry, gives it a customer and a user, and starts it. Each start replaces what
// the last one made.

import { randomUUID } from "node:crypto";
import { readFile } from "node:fs/promises";

const NAME = "Web app example";
const env = process.env;
env.TENANTRY_URL ??= "http://127.0.0.1:3000";
env.PORT ??= "4000";
const saved = new URL("../../.tenantry/credentials.json", import.meta.url);

async function api(method, path, body) {
  const headers = { authorization: `Bearer ${env.TENANTRY_API_KEY}` };
  const reply = await fetch(`${env.TENANTRY_URL}/api/v1/accounts${path}`, {
    method,
    headers,
    body: JSON.stringify(body),
  });
  if (!reply.ok && reply.status !== 404) throw new Error((await reply.json()).detail);
  return reply.status === 204 ? null : reply.json();
}

try {
  env.TENANTRY_API_KEY ??= JSON.parse(await readFile(saved, "utf8")).api_key;
  for (const { id, name } of await api("GET", "/my/applications")) {
    if (name === NAME) await api("DELETE", `/my/applications/${id}`);
  }
  await api("DELETE", "/web-app-example");

  const user = { email: "ann@web-app.example", password: randomUUID(), roles: ["analyst"] };
  await api("POST", "", { name: NAME, login: "web-app-example", parent_id: (await api("GET", "/my")).id });
  await api("POST", "/web-app-example/roles", { name: "analyst", policy: ["can read /reports/sales"] });
  await api("POST", "/web-app-example/users", user);
  const redirect_uris = [`http://127.0.0.1:${env.PORT}/callback`];
  const application = await api("POST", "/my/applications", { name: NAME, kind: "web", redirect_uris });
  [env.CLIENT_ID, env.CLIENT_SECRET] = [application.id, application.secret];
  console.log(`Sign in as ${user.email}, with the password ${user.password}`);
  await import("./app.js");
} catch (error) {
  console.error(`Cannot start: ${error.message}. Is \`cargo run -- serve\` running, at ${env.TENANTRY_URL}?`);
  process.exitCode = 1;
}
