"""The command line of `tests/release/record`."""

import argparse
import json
import os
from pathlib import Path

from . import rust, stored, surface


def main() -> int:
    parser = argparse.ArgumentParser(description="Records what a release offers and stores, on loopback.")
    parser.add_argument("binary", type=Path, help="the release's `tenantry`")
    parser.add_argument("source", type=Path, help="a checkout of the release")
    parser.add_argument("folder", type=Path, help="where to write, like tests/fixtures/release-1")
    arguments = parser.parse_args()
    binary, source, folder = arguments.binary.resolve(), arguments.source, arguments.folder
    os.makedirs(folder, exist_ok=True)
    operations = surface.operations(source)
    for name, lines in {
        "operations.txt": operations,
        "commands.txt": surface.commands(binary),
        "openapi.jsonl": map(json.dumps, surface.openapi(binary)),
        "template.json": [json.dumps(surface.template(source), indent=1)],
        "paths.rs": rust.pins(source),
    }.items():
        (folder / name).write_text("".join(f"{line}\n" for line in lines))
    stored.record(binary, operations, folder)
    return 0
