"""Joins the web pages' ES modules into one script, because a single-file report cannot import them."""

import json
import posixpath
import re
from collections.abc import Iterable

from shared.web.files import ROOT

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async function|function|const|class) (\w+))", re.MULTILINE)


def bundle(entries: Iterable[str]) -> str:
    """Return a script that defines `modules`, which maps each module's name to its exports."""
    scripts: dict[str, str] = {}
    for name in entries:
        _add(name, scripts)
    return "\n".join(["const modules = {};", *scripts.values()])


def _add(name: str, scripts: dict[str, str]) -> None:
    """Add a module to `scripts`, after the modules that it imports.

    Only named imports and exported declarations are supported, and imports must not be circular.
    """

    def link(found: re.Match[str]) -> str:
        needed = posixpath.normpath(posixpath.join(posixpath.dirname(name), found[2]))
        _add(needed, scripts)
        return f"const {found[1]} = modules[{json.dumps(needed)}];"

    if name not in scripts:
        source = _IMPORT.sub(link, (ROOT / name).read_text(encoding="utf-8"))
        exports = ", ".join(_EXPORT.findall(source))
        body = f"{_EXPORT.sub('', source)}\nreturn {{ {exports} }};"
        scripts[name] = f"modules[{json.dumps(name)}] = (() => {{\n{body}\n}})();"
