"""Joyent's two command lines, each run as someone with a home folder and an SSH key."""

import json

from .processes import SUITE, run

MODULES = SUITE / "node_modules"


class Signer:
    """The owner of the account `acme`, or its sub-user `user`."""

    def __init__(self, url, home, kind, user=None):
        (home / ".ssh").mkdir(parents=True)
        private = home / f".ssh/id_{kind}"
        run("ssh-keygen", "-q", "-t", kind, "-N", "", "-C", home.name, "-f", private)
        self.public_key = private.with_suffix(".pub")
        self.fingerprint = run("ssh-keygen", "-l", "-E", "md5", "-f", private).stdout.split()[1].removeprefix("MD5:")
        self._env = {"HOME": str(home), "SDC_URL": url, "SDC_ACCOUNT": "acme", "SDC_KEY_ID": self.fingerprint}
        self._env |= {"SDC_USER": user} if user else {}

    def run(self, script, *arguments, env=None, **options):
        return run("node", MODULES / script, *arguments, env=self._env | (env or {}), **options)

    def triton(self, *arguments, **options):
        return self.run("triton/bin/triton", *arguments, **options)

    def triton_rows(self, *arguments):
        return [json.loads(line) for line in self.triton(*arguments, "--json").stdout.splitlines()]

    def triton_add(self, kind, **fields):
        self.triton("rbac", kind, "--add", "-", input=json.dumps(fields))

    def sdc(self, command, *arguments):
        output = self.run(f"smartdc/bin/sdc-{command}", *arguments).stdout
        return json.loads(output) if output.strip() else None

    def sdc_refusal(self, command, *arguments):
        return self.run(f"smartdc/bin/sdc-{command}", *arguments, status=3).stderr
