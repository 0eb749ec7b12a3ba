"""Paths and helpers that the tests of files share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"
EXAMPLE = ROOT / "examples" / "ieee33-gas7"

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public data files in ../shared/data are absent"
)
