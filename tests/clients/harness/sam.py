"""The SAM CLI, and what `sam local invoke` does inside its container."""

import json
import platform
import shutil
import time
from functools import cached_property
from pathlib import Path

import requests

from .processes import BINARIES, PATIENCE_SECONDS, ROOT, SUITE, Daemon, free_ports, is_listening, run


def sample_event(name, api_key=""):
    return json.loads((ROOT / f"infra/events/{name}.json").read_text().replace("API_KEY", api_key))


class Sam:
    def __init__(self, home):
        command = shutil.which(ROOT / ".ci/tools/sam/bin/sam") or shutil.which("sam")
        assert command, "run .ci/install"
        self._tools, self._home = Path(command).resolve().parent, home
        # SAM looks for a newer release of itself unless it has done so this week.
        (home / ".aws-sam").mkdir()
        (home / ".aws-sam/metadata.json").write_text(json.dumps({"lastVersionCheck": time.time()}))

    def run(self, tool, *arguments, **options):
        return run(self._tools / tool, *arguments, env={"HOME": str(self._home)}, cwd=self._home, **options)

    @cached_property
    def environments(self):
        """By binary: the template's variables, with infra/env.json applied by SAM's own code."""
        files = ROOT / "template.yaml", ROOT / "infra/env.json"
        # With -P, the modules beside the script do not hide SAM's.
        return json.loads(self.run("python", "-P", SUITE / "harness/sam_functions.py", *files).stdout)

    def start(self, function, endpoint, **variables):
        machine = "x86_64" if platform.machine() == "x86_64" else "arm64"
        [emulator] = self._tools.parent.glob(f"lib/*/site-packages/samcli/local/rapid/aws-lambda-rie-{machine}")
        # infra/env.json has the address at which a container finds this machine.
        env = self.environments[function] | {"TENANTRY_DYNAMODB_ENDPOINT": endpoint} | variables
        return Function(emulator, BINARIES / function, env)


class Function(Daemon):
    """A function's binary under the Lambda runtime interface emulator."""

    def __init__(self, emulator, binary, env):
        self._port, runtime_port = free_ports(2)
        front = "--runtime-interface-emulator-address", f"127.0.0.1:{self._port}"
        super().__init__(emulator, *front, "--runtime-api-address", f"127.0.0.1:{runtime_port}", binary, env=env)
        self.wait_for(lambda: is_listening(self._port), "the emulator")

    def __exit__(self, *error):
        # The function has a process group of its own, which the emulator ends only if it is asked to stop.
        self.stop()
        super().__exit__(*error)

    def invoke(self, event):
        url = f"http://127.0.0.1:{self._port}/2015-03-31/functions/function/invocations"
        reply = requests.post(url, json=event, timeout=PATIENCE_SECONDS)
        assert reply.ok, reply.text
        return reply.json()
