"""Colours that share a chart stay apart for colour-blind readers, in light and dark."""

import re
from itertools import combinations

import numpy as np
import pytest

from shared.web.files import ROOT

# Machado, Oliveira and Fernandes (2009) at full severity, on linear RGB.
VISIONS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
RGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
TURBINES = [f"turbine-{n}" for n in range(1, 7)]
TOGETHER = [
    [*TURBINES, "renewable", "storage", "grid", "surface"],
    [*TURBINES, "load", "storage", "surface"],
    ["grid", "gas", "surface"],
    ["fast", "standard", "surface"],
    [f"level-{n}" for n in range(1, 6)],
]
LEAST_DISTANCE = 12  # in CIELAB, where about 2 is just noticeable


def palette(theme):
    text = (ROOT / "shared/web/styles/theme.css").read_text("utf-8")
    return dict(
        re.findall(r"--([\w-]+): #(\w{6});", text if theme == "dark" else text.partition("@media")[0])
    )


def seen(colour, vision):
    rgb = np.array(list(bytes.fromhex(colour))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = RGB_TO_XYZ @ np.clip(VISIONS[vision] @ linear, 0, 1) / RGB_TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("theme", ["light", "dark"])
@pytest.mark.parametrize("vision", VISIONS)
def test_colours_in_one_chart_differ(theme, vision):
    lab = {name: seen(colour, vision) for name, colour in palette(theme).items()}
    pairs = {pair for names in TOGETHER for pair in combinations(names, 2)}
    assert [(a, b) for a, b in pairs if np.linalg.norm(lab[a] - lab[b]) < LEAST_DISTANCE] == []
