"""Rust that compiles only while each public item of a release is there, with its fields, variants and signature.

The source is read as `rustfmt` lays it out, which is enough for this workspace and is no parser of Rust.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

Name = tuple[str, ...]

PRELUDE = re.compile(
    r"[uif](\d+|size)|bool|char|str|String|Vec|Option|Box|Result|Fn|FnMut|FnOnce|AsyncFnOnce|Send|Sync|Future|Into|From"
    r"|IntoIterator|Iterator|ToString|AsRef|Clone|Copy|Default|Eq|Ord|PartialEq|PartialOrd|Sized|impl|dyn|mut|for|fn"
)
DERIVES = {name: name for name in ("Clone", "Copy", "Default", "Eq", "Ord", "PartialEq", "PartialOrd")} | {
    "Debug": "std::fmt::Debug",
    "Hash": "std::hash::Hash",
    "Serialize": "serde::Serialize",
    "Deserialize": "serde::de::DeserializeOwned",
    "Error": "std::error::Error",
    "ToSchema": "utoipa::ToSchema",
}
PATH = re.compile(r"(?<![\w'])[A-Za-z_]\w*(?:::\w+)*(?![\w]| =)")


class Unnameable(Exception):
    """A type that is private, or from a crate that the tests do not link."""


def split(text: str, separators: str = ",") -> list[str]:
    """At separators outside brackets. With `}`, into items, where `<` may be an operator."""
    parts, depth, start = [], 0, 0
    opens, closes = ("([{", ")]}") if "}" in separators else ("([{<", ")]}>")
    for at, char in enumerate(text):
        depth += (char in opens) - (char in closes and text[at - 1 : at + 1] != "->")
        if depth == 0 and char in separators and not (char == "}" and text[at + 1 : at + 2] == ";"):
            parts.append(text[start : at + (char == "}")].strip())
            start = at + 1
    return [part for part in [*parts, text[start:].strip()] if part]


def bracketed(text: str) -> tuple[str, str]:
    """What is inside the bracket that `text` starts with, and what follows it."""
    depth = 0
    for at, char in enumerate(text):
        depth += (char in "([{<") - (char in ")]}>" and text[at - 1 : at + 1] != "->")
        if depth == 0:
            return text[1:at], text[at + 1 :].strip()
    raise ValueError(text)


def inside(item: str) -> str:
    return item[item.index("{") + 1 : item.rindex("}")]


def bare(item: str) -> str:
    while item.startswith("#"):
        item = bracketed(item.lstrip("#!"))[1]
    return item


def plain(text: str) -> str:
    """Without comments and literals, and with the workspace's macros that define public items written out."""
    text = re.sub(r"""r#".*?"#|\br"[^"]*"|"(?:\\.|[^"\\])*"|'(?:\\[^']*'?|[^'\\])'|//[^\n]*""", "", text, flags=re.S)
    derives = "#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]"
    text = re.sub(r"text_type! \{\s*(\w+)\s*\}", rf"{derives} pub struct \1(String);", text)
    text = re.sub(r"tokio::task_local! \{(.*?)\}", r"\1", text, flags=re.S)
    verb = "pub fn {}(path: impl Into<String>, handler: impl for<'a> Handler<'a, Caller>) -> Self {{}}"
    text = re.sub(r"verbs!\((.*?)\);", lambda it: "".join(verb.format(v.split()[0]) for v in split(it[1])), text)
    actions = re.search(r"^actions! \{(.*?)^\}", text, flags=re.S | re.M)
    if actions:
        variants = ", ".join(re.findall(r"^ +([A-Z]\w+)", actions[1], flags=re.M))
        text += f"#[derive(Debug, Clone, Copy, PartialEq, Eq)] pub enum Action {{ {variants} }}"
        text += "impl Action { pub const ALL: &[Self] = &[]; pub fn names(self) -> &'static [&'static str] {} "
        text += "pub fn default(self) -> ByDefault {} }"
    return re.sub(r"\s+", " ", text)


def leaves(tree: str, prefix: Name = ()) -> Iterator[tuple[str, Name]]:
    """What a `use` brings in, and from where."""
    head, brace, _ = tree.partition("{")
    path, _, alias = head.partition(" as ")
    name = prefix + tuple(part for part in path.strip().split("::") if part and part != "self")
    if brace:
        for branch in split(inside(tree)):
            yield from leaves(branch, name)
    else:
        yield alias or name[-1], name


@dataclass
class Module:
    items: dict[str, str] = field(default_factory=dict)
    imports: dict[str, Name] = field(default_factory=dict)
    public: list[str] = field(default_factory=list)
    impls: list[str] = field(default_factory=list)


class Workspace:
    def __init__(self, source: Path) -> None:
        manifest = tomllib.loads((source / "Cargo.toml").read_text())
        linked = [*manifest["dependencies"], *manifest["dev-dependencies"], "std", "utoipa"]
        self.linked = {name.replace("-", "_") for name in linked}
        self.modules: dict[Name, Module] = {}
        self.paths: dict[Name, list[str]] = {}
        crates = {name: it["path"] for name, it in manifest["workspace"]["dependencies"].items() if "path" in it}
        for crate, folder in {**crates, "tenantry": "infra"}.items():
            self.read((crate.replace("-", "_"),), source / folder / "src/lib.rs")
        for root in [name for name in self.modules if len(name) == 1]:
            self.publish(root, root[0])

    def read(self, name: Name, file: Path) -> None:
        module = self.modules[name] = Module()
        for item in split(plain(file.read_text()), ";}"):
            text = bare(item)
            found = re.match(
                r"(pub\S* )?(?:const |async )*(use|mod|struct|enum|trait|type|const|static|fn) (\w+)", text
            )
            if re.match(r"impl\b", text):
                module.impls.append(text)
            if not found:
                continue
            names = [found[3]]
            if found[2] == "use":
                imports = dict(leaves(text[found.start(3) :]))
                module.imports |= imports
                names = list(imports)
            elif found[2] != "mod":
                module.items[found[3]] = item
            elif "{" not in text:
                base = (file.parent if file.stem in ("lib", "mod") else file.with_suffix("")) / found[3]
                self.read((*name, found[3]), next(filter(Path.exists, (base.with_suffix(".rs"), base / "mod.rs"))))
            module.public += names if found[1] == "pub " else []

    def resolve(self, within: Name, path: Name) -> Name:
        """Where a path that is written in a module is defined."""
        head, rest, module = path[0], path[1:], self.modules[within]
        if head in ("crate", "super"):
            found = within[:1] if head == "crate" else within[:-1]
        elif rest and (*within, head) in self.modules:
            found = (*within, head)
        elif head in module.items:
            return (*within, f"{head}!", *rest)
        elif head in module.imports and (module.imports[head][0] != head or (not rest and module.imports[head][1:])):
            found = self.resolve(within, module.imports[head])
        else:
            found = (*within, head) if (*within, head) in self.modules else (head,)
        return self.resolve(found, rest) if rest and found in self.modules else found + rest

    def publish(self, name: Name, path: str) -> None:
        for item in self.modules[name].public:
            found = self.resolve(name, (item,))
            self.paths.setdefault(found, []).append(f"{path}::{item}")
            if found in self.modules:
                self.publish(found, f"{path}::{item}")


@dataclass
class Writer:
    """Writes the pins of what one module defines."""

    workspace: Workspace
    module: Name
    own: str = ""
    """What `Self` is."""

    def exact(self, text: str, generics: str = "") -> str:
        known = [it.partition(":")[0] for it in split(generics)]

        def qualify(match: re.Match[str]) -> str:
            path = tuple(match[0].split("::"))
            if path[0] in known or path == ("Self",):
                return match[0].replace("Self", self.own)
            found = self.workspace.resolve(self.module, path)
            if found in self.workspace.paths:
                return min(self.workspace.paths[found], key=len)
            is_foreign = found[0] in self.workspace.linked and found[:1] not in self.workspace.modules
            if (is_foreign and len(found) > 1) or PRELUDE.fullmatch(match[0]):
                return "::".join(found)
            raise Unnameable(match[0])

        return PATH.sub(qualify, text)

    def loose(self, text: str) -> str:
        """The type, with `_` for what cannot be written in a function's body."""
        try:
            return "_" if "impl " in text else re.sub(r"'(?!static)\w+", "'_", self.exact(text))
        except Unnameable:
            return "_"

    def function(self, path: str, item: str, outer: str = "") -> str:
        head, rest = re.split(r"(?=[<(])", item, maxsplit=1)
        generics, rest = bracketed(rest) if rest[0] == "<" else ("", rest)
        parameters, rest = bracketed(rest)
        result, _, bounds = rest.partition("{")[0].partition("where ")
        result = result.strip().removeprefix("-> ") or "()"
        types = [it.partition(": ")[2] or re.sub(r"^mut ", "", it).replace("self", "Self") for it in split(parameters)]
        generics, wait = ", ".join(sorted(split(f"{outer},{generics}"), key=lambda it: it[0] != "'")), "async " in head
        if not re.search(r"(^|, )[A-Z]", generics) and "impl " not in parameters:
            arguments = ", ".join(f"any::<{self.loose(it)}>()" for it in types)
            return f"let _: {self.loose(result)} = {path}({arguments}){'.await' * wait};"
        try:
            declared = ", ".join(f"a{n}: {self.exact(it, generics)}" for n, it in enumerate(types))
            generic, result = self.exact(generics, generics), self.exact(result, generics)
            where = f" where {self.exact(bounds, generics)}" * bool(bounds)
            # A type that only the caller chooses cannot be inferred.
            chosen = "::<T>" * (generic.startswith("T:") and not re.search(r"\bT\b", f"{declared} {result}"))
            call = f"{path}{chosen}({', '.join(f'a{n}' for n in range(len(types)))}){'.await' * wait}"
            return f"{{ {'async ' * wait}fn pin<{generic}>({declared}) -> {result}{where} {{ {call} }} }}"
        except Unnameable as error:
            return f"// {path} takes {error}, which cannot be named here."

    def required(self, method: str) -> str:
        """A body for a method that a trait leaves to whoever implements it."""
        head, _, rest = method.partition("(")
        parameters, result = bracketed(f"({rest}")
        typed = (f"_: {self.exact(it.partition(': ')[2])}" if ": " in it else it for it in split(parameters))
        return f"{head}({', '.join(typed)}) {self.exact(result)} {{ any() }}"

    def construct(self, path: str, fields: str) -> str:
        """A struct's or a variant's literal."""
        if not fields.startswith(("(", "{")):
            return path
        members = [bare(it).removeprefix("pub ") for it in split(bracketed(fields)[0])]
        if fields[0] == "(":
            return f"{path}({', '.join(f'any::<{self.loose(it)}>()' for it in members)})"
        pairs = (it.partition(": ") for it in members)
        return f"{path} {{ {', '.join(f'{name}: any::<{self.loose(kind)}>()' for name, _, kind in pairs)} }}"

    def item(self, path: str, item: str) -> Iterator[str]:
        text = bare(item)
        found = re.match(r"pub (?:const |async )*(\w+) \w+(.*)", text)
        assert found, text
        kind, rest = found[1], found[2].strip()
        if kind == "fn":
            yield self.function(path, text)
            return
        if text.startswith("pub const"):
            yield f"let _: {self.loose(text.partition(': ')[2].partition(' =')[0])} = {path};"
            return
        generics, rest = bracketed(rest) if rest.startswith("<") else ("", rest)
        arguments = ", ".join("'static" if it[0] == "'" else "()" for it in split(generics))
        self.own = f"{path}<{arguments}>" if generics else path
        if kind == "type" and not generics:
            yield f"let _: {self.loose(rest.removeprefix('= '))} = any::<{path}>();"
        if kind == "trait" and not generics:
            body = " ".join(self.required(it) for it in split(inside(rest), ";}") if not it.endswith("}"))
            yield f"{{ struct Own; impl {path} for Own {{ {body} }} }}"
        if kind not in ("struct", "enum"):
            return
        derived = [
            DERIVES[it]
            for names in re.findall(r"derive\((.*?)\)", item)
            for it in re.findall(r"\w+", names)
            if it in DERIVES
        ]
        if derived:
            yield f"{{ fn pin() where {self.own}: {' + '.join(derived)} {{}} }}"
        own = self.own.replace("()", "_")
        if kind == "enum":
            variants = (re.split(r" ?(?=[({=])|$", bare(it), maxsplit=1) for it in split(inside(rest)))
            built = ", ".join(self.construct(f"It::{name}", fields) for name, fields in variants)
            yield f"{{ use {path} as It; let _: [{self.own}; _] = [{built}]; }}"
        elif rest:
            fields = [bare(it) for it in split(bracketed(rest)[0])]
            if all(it.startswith("pub ") for it in fields):
                yield f"let _: {self.own} = {self.construct(path, rest)};"
            else:
                for name, kind in (it[4:].split(": ", 1) for it in fields if it.startswith("pub ")):
                    yield f"let _: &{self.loose(kind)} = &any::<{own}>().{name};"

    def impl(self, text: str) -> Iterator[str]:
        head = text[4 : text.index("{")]
        generics, head = bracketed(head) if head[0] == "<" else ("", head.strip())
        trait, _, own = head.rpartition(" for ")
        try:
            self.own = self.exact(own, generics)
            if trait and not generics:
                bound = f"{self.own}: {self.exact(trait)}".replace("'_", "'static")
                yield "{ fn pin() where " + re.sub("&(?!')", "&'static ", bound) + " {} }"
        except Unnameable:
            return
        path = self.own.partition("<")[0]
        for member in (bare(it) for it in split(inside(text), ";}") if not trait):
            if method := re.match(r"pub (?:const |async )*fn (\w+)", member):
                yield self.function(f"{path}::{method[1]}", member, generics)
            elif constant := re.match(r"pub const (\w+): (.*?) =", member):
                yield f"let _: {self.loose(constant[2])} = {path}::{constant[1]};"


def pins(source: Path) -> Iterator[str]:
    workspace = Workspace(source)
    yield "// Written by tests/release/record. It is compiled, and never run."
    by_parent: dict[str, list[str]] = {}
    for path in sorted(path for paths in workspace.paths.values() for path in paths):
        parent, _, last = path.rpartition("::")
        by_parent.setdefault(parent, []).append(last)
    yield from (f"const _: () = {{ use {parent}::{{{', '.join(names)}}}; }};" for parent, names in by_parent.items())
    for name, module in workspace.modules.items():
        lines: list[str] = []
        for item, text in module.items.items():
            if paths := workspace.paths.get((*name, f"{item}!")):
                lines += Writer(workspace, name).item(min(paths, key=len), text)
        lines += [line for text in module.impls for line in Writer(workspace, name).impl(text)]
        if lines:
            yield from ("const _: () = { async fn pin() {", *lines, "} };")
