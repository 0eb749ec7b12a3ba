"""Where the browser's files are. A file's name is its path from the folder that holds the packages."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).parents[2]
STYLES = [
    f"shared/web/styles/{name}.css"
    for name in ("theme", "top_bar", "layout", "controls", "content", "network", "page")
]
# Plotly adds empty <style> elements and fills them through the CSS object model.
EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"


def plotly_script() -> Path:
    """Found without importing Plotly, which is slow."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("charts need the package plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


@cache
def map_style_stand_ins() -> str:
    """Plotly adds inline styles for maps, which the policy forbids, unless an element has their id."""
    ids = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', plotly_script().read_bytes())
    return "".join(f'<template id="{found.decode()}"></template>' for found in ids)
