"""What a release offers: operations, commands, the native API's fields, and the template."""

import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

STATEFUL = ("DynamoDB::Table", "SecretsManager::Secret", "Logs::LogGroup", "SQS::Queue", "Serverless::HttpApi")
# CloudFormation replaces the table, or makes a new secret, if one of these changes.
IDENTITY = ("KeySchema", "GenerateSecretString")


def operations(source: Path) -> list[str]:
    """The isolation table has every route, since its test fails otherwise."""
    table = (source / "tests/api/isolation/results.md").read_text()
    return re.findall(r"^\| `(\w+ \S+)` \|", table, re.MULTILINE)


def commands(binary: Path) -> list[str]:
    """A command line for each command, and for each of its flags and arguments."""

    def help_of(*words: str) -> str:
        return subprocess.check_output([binary, *words, "-h"], text=True)

    lines = []
    for command in re.findall(r"^  (?!help)([a-z]+) ", help_of(), re.MULTILINE):
        text = help_of(command)
        usage = next(line for line in text.splitlines() if line.startswith("Usage:")).split()[2:]
        least = " ".join(word for word in usage if not word.startswith("["))
        flags = re.findall(r"^ +(--[a-z-]+(?: <\w+>)?)", text, re.MULTILINE)
        arguments = [word for word in usage if word.startswith("[") and word != "[OPTIONS]"]
        lines += [least, *(f"{least} {it}" for it in flags + arguments if it not in least)]
    return [re.sub(r"[<>\[\]]", "", line) for line in lines]


def openapi(binary: Path) -> Iterator[tuple[str, str, Any]]:
    """Each operation and schema, without its prose."""

    def bare(node: Any, is_names: bool = False) -> Any:
        if isinstance(node, list):
            return [bare(item) for item in node]
        if not isinstance(node, dict):
            return node
        prose = () if is_names else ("description", "summary", "tags", "security", "headers", "default")
        return {key: bare(it, key == "properties" and not is_names) for key, it in node.items() if key not in prose}

    document = json.loads(subprocess.check_output([binary, "openapi"]))
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            operation["responses"] = {code: it for code, it in operation["responses"].items() if code < "400"}
            yield path, method, bare(operation)
    for name, schema in document["components"]["schemas"].items():
        yield "schemas", name, bare(schema)


def template(source: Path) -> dict[str, Any]:
    text = re.sub(r"![A-Z]\w+ ", "", (source / "template.yaml").read_text())
    document = yaml.safe_load(text)

    def only(node: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: node[key] for key in keys if key in node}

    return {
        "Parameters": {
            name: only(it, ("Type", "Default", "AllowedValues")) for name, it in document["Parameters"].items()
        },
        "Outputs": {name: {} for name in document["Outputs"]},
        "Resources": {
            name: {**only(it, ("Type", "DeletionPolicy")), "Properties": only(it["Properties"], IDENTITY)}
            for name, it in document["Resources"].items()
            if it["Type"].endswith(STATEFUL)
        },
    }
