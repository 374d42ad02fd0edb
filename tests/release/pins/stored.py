"""Has the release write a data folder, then open it twice and answer the same requests."""

import base64
import gzip
import json
import re
import shutil
import time
from email.utils import formatdate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from . import calls
from .scene import Scene, ssh_key
from .server import serve

# Wording is no promise. Nor is a time, a version or a day that depends on when the test runs.
LOOSE = ("reason", "message", "detail", "title", "revision", "last_access_time")
ROWS = 3


def agreed(one: Any, other: Any, key: str = "") -> Any:
    """What two replies have in common. `*` stands for any text, and null for anything."""
    if isinstance(one, dict) and isinstance(other, dict):
        keys = [name for name in one if name in other]
        if key == "index" and len(keys) > 2 * ROWS:
            keys = keys[:ROWS] + keys[-1:]
        pattern = {name: agreed(one[name], other[name], name) for name in keys}
        # A catalog's entry for something new has a key that differs. It is the newest, as ids grow.
        new = [[reply[name] for name in reply if name not in peer] for reply, peer in ((one, other), (other, one))]
        return pattern | ({"*": agreed(new[0][-1], new[1][-1])} if all(new) else {})
    if isinstance(one, list) and isinstance(other, list):
        rows = [agreed(*pair) for pair in zip(one, other, strict=False)]
        return rows[:ROWS] if rows and isinstance(rows[0], dict) else rows
    if isinstance(one, str) and isinstance(other, str):
        return one if one == other and key not in LOOSE else "*"
    return one if one == other else None


def signature(key_id: str, seed: int, date: str) -> dict[str, str]:
    signed = base64.b64encode(ssh_key(seed)[0].sign(f"date: {date}".encode())).decode()
    fields = f'keyId="{key_id}",algorithm="ed25519-sha512",headers="date",signature="{signed}"'
    return {"date": date, "authorization": f"Signature {fields}"}


def record(binary: Path, operations: list[str], folder: Path) -> None:
    with TemporaryDirectory() as scratch:
        data = Path(scratch, "data")
        with serve(binary, data) as server:
            scene = Scene(server)
            scene.furnish()
            scene.leave_work_waiting()
        for (trigger,) in server.sql("SELECT name FROM sqlite_master WHERE name LIKE 'hold_%'"):
            server.sql(f"DROP TRIGGER {trigger}")
        server.sql("VACUUM")
        shutil.rmtree(data / "mail")
        now, people = int(time.time()), server.people
        people["ann's signature"] = signature("/acme/users/ann/keys/laptop", 1, formatdate(now, usegmt=True))
        people["acme's signature"] = signature("/acme/keys/laptop", 2, formatdate(now, usegmt=True))
        people |= {f"boss {it}": {**people["boss"], "accept-version": f"~{it}"} for it in ("7.2", "9")}

        runs, mail = [], []
        for run in ("first", "second"):
            with serve(binary, shutil.copytree(data, Path(scratch, run))) as server:
                server.people = people
                server.settle()
                mail.append([{"to": to, "link": link} for to, link in sorted(server.mail().values(), key=str)])
                for name in ("waiting", "late", "stranger", "confirming"):
                    scene.names[f"{name}_token"] = server.token_for(f"{name}@example.com")
                script = calls.every(operations, scene.names)
                runs.append([server.send(call) for call in script])

        (folder / "data").mkdir(exist_ok=True)
        for file in ("credentials.json", "secret", "stream.json"):
            shutil.copyfile(data / file, folder / "data" / file)
        (folder / "data/table.sqlite.gz").write_bytes(gzip.compress((data / "table.sqlite").read_bytes(), mtime=0))

    sent = [agreed(*pair) for pair in zip(*mail, strict=True)]
    (folder / "scene.json").write_text(json.dumps({"at": now, "people": people, "mail": sent}, indent=1) + "\n")
    with (folder / "calls.jsonl").open("w") as output:
        for call, *replies in zip(script, *runs, strict=True):
            line = {"method": call.method, "path": call.path, "who": call.who, "body": call.body}
            print(json.dumps({**line, "reply": agreed(*replies)}, separators=(",", ":")), file=output)
    for operation in (it for it in operations if re.search(r" /(v2|api(?!/v1)|\{)", it)):
        pattern = re.sub(r"\{.*?\}", "[^/]+", operation) + r"/?(\?.*)?"
        if not any(re.fullmatch(pattern, f"{call.method} {call.path}") for call in script):
            raise RuntimeError(f"calls.py has no request for {operation}")
