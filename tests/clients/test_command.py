"""The `tenantry` command, as a person at a terminal meets it."""

import json
import re
import signal
import socket
import stat
import tomllib

import pytest
import requests

from harness.api import Api
from harness.processes import ROOT, Daemon, run
from harness.tenantry import COMMAND, Server, tenantry


def test_the_first_start_prints_the_url_the_credentials_and_a_request_that_works(server):
    credentials = server.credentials
    request = server.says(r"\n  (curl .*)\n")
    for name in ("email", "password", "api_key"):
        assert credentials[name] in server.output
    assert [account["id"] for account in json.loads(run("sh", "-c", request).stdout)] == [credentials["account_id"]]
    assert requests.get(f"{server.url}/health").status_code == 200


def test_the_credentials_sign_in_and_only_their_owner_reads_them(server):
    credentials = server.credentials
    assert set(credentials) == {"account_id", "account_login", "user_id", "email", "password", "api_key"}
    manager = Api(server.url).sign_in(credentials["email"], credentials["password"])
    assert manager.column(f"/accounts/{credentials['account_login']}/users", "id") == [credentials["user_id"]]
    for name in ("credentials.json", "secret", "table.sqlite"):
        assert stat.S_IMODE((server.data / name).stat().st_mode) == 0o600, name


def test_it_runs_from_an_empty_folder_and_keeps_everything_in_dot_tenantry(tmp_path):
    with Daemon(COMMAND, "serve", "--listen", "127.0.0.1:0", cwd=tmp_path) as serve:
        assert requests.get(serve.says(r"serving at (\S+)\n") + "/console").status_code == 200
    assert [path.name for path in tmp_path.iterdir()] == [".tenantry"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "sigterm"])
def test_it_stops_cleanly_and_a_restart_keeps_the_data(server, how):
    credentials, acme = server.credentials, server.master.post("/accounts", name="Acme")
    assert server.stop(how) == 0
    assert server.output.endswith("Stopped.\n")

    with Server(server.data) as again:
        assert again.credentials == credentials
        assert again.master.get("/accounts/acme")["id"] == acme["id"]
        assert credentials["password"] not in again.output and credentials["api_key"] not in again.output


def test_a_client_that_never_finishes_its_request_does_not_keep_it_running(server):
    with socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2]))) as client:
        client.sendall(
            b"POST /api/v1/sessions HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\nExpect: 100-continue\r\n\r\n"
        )
        assert client.recv(100).startswith(b"HTTP/1.1 100")
        assert server.stop() == 0


@pytest.mark.parametrize("flag", ["--listen", "--expose-db"])
def test_a_taken_port_gets_a_plain_message(tmp_path, flag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        flags = {"--listen": "127.0.0.1:0", flag: address}
        refused = tenantry("serve", "--data", tmp_path, *(f"{name}={it}" for name, it in flags.items()), status=1)
    assert refused.stderr == f"tenantry: {address} is already in use; choose another with {flag}\n"
    assert not (tmp_path / "credentials.json").exists()


@pytest.mark.parametrize("command", [["serve", "--listen", "127.0.0.1:0"], ["export"]], ids=["serve", "export"])
def test_a_data_folder_in_use_gets_a_plain_message_and_its_server_goes_on(server, command):
    refused = tenantry(*command, "--data", server.data, status=1)
    assert refused.stderr.startswith(f"tenantry: the data folder {server.data} is in use by another tenantry")
    assert refused.stderr.count("\n") == 1
    assert server.master.post("/accounts", name="Acme")["login"] == "acme"


def test_a_bad_setting_stops_the_start_and_is_named(tmp_path):
    settings = {"TENANTRY_SESSION_SECONDS": "soon"}
    refused = tenantry("serve", "--listen", "127.0.0.1:0", "--data", tmp_path, env=settings, status=1)
    assert refused.stderr.startswith("tenantry: TENANTRY_SESSION_SECONDS must be a whole number")


def test_mail_goes_to_a_file_and_its_link_is_printed(server):
    server.master.post("/accounts/my/invites", email="ann@example.com")
    link = server.says(r"Mail to ann@example.com is in .*\n  (\S+)\n")
    [file] = (server.data / "mail").iterdir()
    assert link in file.read_text()
    assert requests.get(link).status_code == 200


def test_version_is_the_workspaces():
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["package"]["version"]
    assert tenantry("--version").stdout == f"tenantry {version}\n"


def test_help_explains_every_command_and_flag():
    commands = dict(re.findall(r"^  ([a-z]+) *(.*)$", tenantry("--help").stdout, re.MULTILINE))
    assert set(commands) >= {"serve", "bootstrap", "export", "import", "doctor"}
    assert all(commands.values())
    for command in set(commands) - {"help"}:
        flags = re.findall(r"^ +(?:-\w, )?(--[\w-]+)(?: <\w+>)?\s*(.*)$", tenantry(command, "-h").stdout, re.MULTILINE)
        assert flags and all(re.match(r"[A-Z]", meaning) for _, meaning in flags), (command, flags)


def test_the_docs_have_every_flag_of_serve():
    flags = set(re.findall(r"^ +(--[\w-]+)", tenantry("serve", "-h").stdout, re.MULTILINE))
    assert set(re.findall(r"^\| `(--[\w-]+)", (ROOT / "docs/local-development.md").read_text(), re.MULTILINE)) == flags
