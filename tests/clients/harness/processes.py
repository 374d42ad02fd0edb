"""Child processes, with an environment that holds no credential, profile or proxy of whoever runs the tests."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

SUITE = Path(__file__).resolve().parents[1]
ROOT = SUITE.parents[1]
BINARIES = ROOT / os.environ.get("TENANTRY_BIN", "target/debug")
PYTHON_TOOLS = Path(sys.executable).parent

# Only a hang reaches this: no test measures time.
PATIENCE_SECONDS = 120

ENVIRONMENT = {
    "PATH": f"{PYTHON_TOOLS}{os.pathsep}{os.environ['PATH']}",
    "LANG": "C.UTF-8",
    "AWS_ACCESS_KEY_ID": "local",
    "AWS_SECRET_ACCESS_KEY": "local",
    "AWS_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "SAM_CLI_TELEMETRY": "0",
}


def run(*command, env=None, status=0, timeout=PATIENCE_SECONDS, input="", cwd=None):
    """Runs a command, which must exit with `status`."""
    env = ENVIRONMENT | (env or {})
    done = subprocess.run(command, env=env, input=input, cwd=cwd, capture_output=True, text=True, timeout=timeout)
    assert done.returncode == status, f"{command} exited with {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


def until(probe, what):
    """The first true value that `probe` gives."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def free_ports(count):
    """For a server that cannot say which port it was given."""
    with ExitStack() as held:
        return [held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Daemon:
    """A process that runs until the `with` block ends."""

    def __init__(self, *command, env=None, cwd=None):
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by __exit__)
        self._process = subprocess.Popen(
            command,
            env=ENVIRONMENT | (env or {}),
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._process.poll() is None:
            with suppress(ProcessLookupError):
                self.stop(signal.SIGKILL)
        # pytest shows this if the test has failed.
        print(self.output[-3000:])
        self._log.close()

    @property
    def output(self):
        log = self._log.fileno()
        return os.pread(log, os.fstat(log).st_size, 0).decode(errors="replace")

    def wait_for(self, probe, what):
        """Like `until`, but gives up at once if the process ends."""

        def living_probe():
            status, value = self._process.poll(), probe()
            assert value or status is None, f"{self._process.args} exited with {status}\n{self.output}"
            return value

        try:
            return until(living_probe, what)
        except BaseException:
            self._process.kill()
            raise

    def says(self, pattern):
        """Waits for a match in the output, and gives its first group."""
        return self.wait_for(lambda: re.search(pattern, self.output), pattern)[1]

    def stop(self, how=signal.SIGINT):
        """Signals the process and its children, as a terminal does, and gives its exit status."""
        os.killpg(self._process.pid, how)
        return self._process.wait(PATIENCE_SECONDS)
