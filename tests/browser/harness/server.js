// A real `tenantry serve --demo` on a free port, with a data folder of its own.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

import { until } from "./waiting.js";

const FOLDER = resolve(import.meta.dirname, "../../..", process.env.TENANTRY_BIN ?? "target/debug");

export async function freePort() {
  const holder = createServer().listen(0, "127.0.0.1");
  await once(holder, "listening");
  const { port } = holder.address();
  await once(holder.close(), "close");
  return port;
}

export class Server {
  output = "";

  /** With `byName`, its public URL is at `localhost`, as passkeys need. */
  static async start({ byName, ...settings } = {}) {
    const server = new Server();
    server.port = byName ? await freePort() : 0;
    if (byName) settings.TENANTRY_PUBLIC_URL = `http://localhost:${server.port}`;
    server.data = await mkdtemp(join(tmpdir(), "tenantry-browser-"));
    server.settings = settings;
    await server.run();
    server.password = (await until(() => /all have the password (\w+)/.exec(server.output)))[1];
    server.master = JSON.parse(await readFile(join(server.data, "credentials.json"), "utf8"));
    return server;
  }

  async run() {
    this.output = "";
    const env = { AWS_EC2_METADATA_DISABLED: "true", ...this.settings };
    this.child = spawn(
      join(FOLDER, "tenantry"),
      ["serve", "--demo", "--listen", `127.0.0.1:${this.port}`, "--data", this.data],
      {
        env,
      },
    );
    for (const stream of [this.child.stdout, this.child.stderr]) stream.on("data", (text) => (this.output += text));
    await once(this.child, "spawn");
    this.exit = once(this.child, "exit");
    const serving = await until(() => /serving at (\S+)\n/.exec(this.output) ?? this.child.exitCode !== null);
    assert.notEqual(serving, true, `tenantry stopped:\n${this.output}`);
    this.url = serving[1];
  }

  async stop() {
    this.child.kill();
    await this.exit;
  }

  async remove() {
    await this.stop();
    await rm(this.data, { recursive: true });
  }

  /** A request to the native API, by default as the master's manager. */
  request(method, path, body, token = this.master.api_key) {
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    return fetch(`${this.url}/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
  }

  /** The reply to a request that must succeed. */
  async api(method, path, body) {
    const response = await this.request(method, path, body);
    const text = await response.text();
    assert.ok(response.ok, `${method} ${path}: ${text}`);
    return text && JSON.parse(text);
  }

  async status(method, path, body, token) {
    const response = await this.request(method, path, body, token);
    await response.arrayBuffer();
    return response.status;
  }

  /** The link in the nth mail with a link that an address gets, counting from 1. */
  async link(address, nth = 1) {
    const links = () => [...this.output.matchAll(/Mail to (\S+) is in .*\n {2}(\S+)\n/g)];
    return (await until(() => links().filter(([, to]) => to === address)[nth - 1]))[2];
  }
}
