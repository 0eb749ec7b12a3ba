"""Joins the pages' ES modules into one script, as a single file has nowhere to import them from."""

import json
import posixpath
import re
from collections.abc import Iterable

from shared.web.files import ROOT

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async function|function|const|class) (\w+))", re.MULTILINE)


def bundle(entries: Iterable[str]) -> str:
    """A script that defines `modules`: the exports of each module, by its name."""
    scripts: dict[str, str] = {}
    for name in entries:
        _add(name, scripts)
    return "\n".join(["const modules = {};", *scripts.values()])


def _add(name: str, scripts: dict[str, str]) -> None:
    """Modules keep to named imports and exported declarations, and import in no circle."""

    def link(found: re.Match[str]) -> str:
        needed = posixpath.normpath(posixpath.join(posixpath.dirname(name), found[2]))
        _add(needed, scripts)
        return f"const {found[1]} = modules[{json.dumps(needed)}];"

    if name not in scripts:
        source = _IMPORT.sub(link, (ROOT / name).read_text(encoding="utf-8"))
        exports = ", ".join(_EXPORT.findall(source))
        body = f"{_EXPORT.sub('', source)}\nreturn {{ {exports} }};"
        scripts[name] = f"modules[{json.dumps(name)}] = (() => {{\n{body}\n}})();"
