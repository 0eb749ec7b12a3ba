"""The locations of the files that a browser loads. Each is named by its path from `ROOT`."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).parents[2]
STYLES = [
    f"shared/web/styles/{name}.css"
    for name in ("theme", "top_bar", "layout", "controls", "content", "network", "page", "setpoints", "owner")
]
# The hash of the empty string, for the Content-Security-Policy. Plotly adds empty <style> elements, and fills
# them through the CSS object model.
EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"


def plotly_script() -> Path:
    """Return the path of `plotly.min.js`, without the slow import of Plotly."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("charts need the package plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


@cache
def map_style_stand_ins() -> str:
    """Return empty HTML elements that keep Plotly from adding its inline styles for maps.

    The Content-Security-Policy forbids those styles. Plotly skips each one whose id is already in the page.
    """
    ids = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', plotly_script().read_bytes())
    return "".join(f'<template id="{found.decode()}"></template>' for found in ids)
