"""Paths and helpers that the tests of files share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"
DOWNLOADS = Path(__file__).parent / "downloads"
EXAMPLE = ROOT / "examples" / "ieee33-gas7"

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public data files in ../shared/data are absent"
)


def gridgas(capsys, *words):
    """The exit status, standard output and standard error of a command."""
    from gridgas.cli import main

    status = main([str(word) for word in words])
    printed = capsys.readouterr()
    return status, printed.out, printed.err


def starter(role, *replacements):
    """The text of the file that `gridgas init` writes, changed."""
    text = (ROOT / "gridgas" / "starter" / f"{role}.yaml").read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def write_case(folder, grid=(), gas=()):
    (folder / "grid.yaml").write_text(starter("grid", *grid))
    (folder / "gas.yaml").write_text(starter("gas", *gas))
    return folder
