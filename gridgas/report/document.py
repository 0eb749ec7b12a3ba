"""Builds a report as one HTML file that contains its own styles, scripts and data."""

import base64
import hashlib
import html
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic_core import to_json, to_jsonable_python

from gridgas.report.blocks import Section, View
from gridgas.report.bundle import bundle
from shared.basics.errors import Fault, InputError
from shared.case.zones import offset_changes
from shared.web.files import EMPTY_STYLE, ROOT, STYLES, map_style_stand_ins, plotly_script

_MAIN = "gridgas/report/report.js"
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>{style}</style>
{stand_ins}
</head>
<body>
<noscript>This report needs JavaScript to draw its tables and charts. It uses no network.</noscript>
<script type="application/json" id="report">{data}</script>
<script>{plotly}</script>
<script type="module">{script}</script>
</body>
</html>
"""


def render_document(
    title: str, sections: Sequence[Section], subtitle: str = "", turbines: Sequence[str] = ()
) -> str:
    """Return the HTML of a report with these sections."""
    views = [block.module for section in sections for block in section.blocks if isinstance(block, View)]
    script = _inlined(f'{bundle([_MAIN, *views])}\nmodules["{_MAIN}"].showReport(modules);')
    plotly = _inlined(plotly_script().read_text(encoding="utf-8"))
    style = "\n".join((ROOT / name).read_text(encoding="utf-8") for name in STYLES)
    content = {
        "title": title,
        "subtitle": subtitle,
        "turbines": turbines,
        "sections": [
            {**vars(section), "blocks": [{"kind": type(b).__name__, **vars(b)} for b in section.blocks]}
            for section in sections
        ],
    }
    plain = to_jsonable_python(content, inf_nan_mode="null", fallback=_plain)
    zones = {f"{year}/{zone}": offset_changes(zone, year) for zone, year in sorted(set(_zones_in(plain)))}
    data = to_json({**plain, "zones": zones}, inf_nan_mode="null").decode().replace("<", "\\u003c")
    policy = (
        f"default-src 'none'; script-src {_digest(plotly)} {_digest(script)}; "
        f"style-src {_digest(style)} {EMPTY_STYLE}; img-src data: blob:; base-uri 'none'; form-action 'none'"
    )
    return _PAGE.format(
        policy=policy,
        title=html.escape(title),
        style=style,
        data=data,
        plotly=plotly,
        script=script,
        stand_ins=map_style_stand_ins(),
    )


def write_document(
    path: Path | str,
    title: str,
    sections: Sequence[Section],
    subtitle: str = "",
    turbines: Sequence[str] = (),
) -> Path:
    """Write a report and return its path. If writing fails, an earlier report there stays intact."""
    path = Path(path)
    content = render_document(title, sections, subtitle, turbines).encode()
    partial = path.parent / f".report-{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(str(path), [Fault("", f"cannot write the report: {error.strerror}")]) from error
    return path


def _zones_in(value: object) -> Iterator[tuple[str, int]]:
    """Yield the time zone and year of each horizon found anywhere in the value."""
    if isinstance(value, dict) and "step_minutes" in value and isinstance(value.get("timezone"), str):
        yield value["timezone"], int(value["start"][:4])
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _zones_in(inner)


def _plain(value: Any) -> Any:
    """Convert a NumPy array or number to plain Python, for JSON."""
    return value.tolist()


def _inlined(script: str) -> str:
    """Escape `</script` and `<!--`, which would make an HTML parser misplace the end of the script."""
    return re.sub(r"<(?=/script|!--)", r"\\x3c", script, flags=re.IGNORECASE)


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
