"""An npm registry on loopback, which offers only the packages that the TypeScript SDK's lock file pins."""

import io
import json
import tarfile
from collections import defaultdict
from http.server import BaseHTTPRequestHandler
from urllib.parse import unquote

from .loopback import LoopbackServer
from .processes import ROOT

PACKAGE = ROOT / "sdk/typescript"


def installed():
    """The folders that hold each package, by its name."""
    folders = defaultdict(list)
    for place in json.loads((PACKAGE / "package-lock.json").read_text())["packages"]:
        if place and (PACKAGE / place).is_dir():
            folders[place.rpartition("node_modules/")[2]].append(place)
    return dict(folders)


def tarball(place):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1) as archive:
        archive.add(PACKAGE / place, "package", filter=lambda it: None if "/node_modules" in it.name else it)
    return packed.getvalue()


class Registry(LoopbackServer):
    """With `env`, npm asks nobody else, and keeps its cache in `home`."""

    def __init__(self, home):
        folders = installed()
        tarballs = {f"-/{place}.tgz": place for places in folders.values() for place in places}

        def versions(name):
            for place in folders[name]:
                manifest = json.loads((PACKAGE / place / "package.json").read_text())
                yield manifest["version"], manifest | {"dist": {"tarball": f"{self.url}/-/{place}.tgz"}}

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                name = unquote(self.path[1:])
                if name in tarballs:
                    body = tarball(tarballs[name])
                elif name in folders:
                    body = json.dumps({"name": name, "versions": dict(versions(name))}).encode()
                else:
                    return self.send_error(404)
                self.send_response_only(200)
                self.end_headers()
                self.wfile.write(body)

        super().__init__(Handler)
        places = {name: str(home / name) for name in ("cache", "userconfig", "globalconfig")}
        settings = places | {"registry": self.url, "audit": "false", "fund": "false", "update_notifier": "false"}
        self.env = {f"npm_config_{name}": value for name, value in settings.items()}
