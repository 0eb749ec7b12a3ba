"""Checks that keep the source and the help readable, and that no linter makes."""

import ast
import shlex
from collections import defaultdict

import pytest

from gridgas.cli import COMMANDS, build_parser, main
from tests.support.files import ROOT

PACKAGES = ("coordinator", "gas_operator", "grid_operator", "gridgas", "shared")
CLASSES = [
    (path.relative_to(ROOT).as_posix(), node)
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
    for node in ast.parse(path.read_text("utf-8")).body
    if isinstance(node, ast.ClassDef)
]


def help_of(capsys, *words):
    with pytest.raises(SystemExit):
        main([*words, "--help"])
    return capsys.readouterr().out


def test_a_class_name_means_one_thing():
    files = defaultdict(list)
    for file, node in CLASSES:
        files[node.name].append(file)
    # Each operator has a Load and a State, and released programs import them by these names.
    assert {name for name, found in files.items() if len(found) > 1} == {"Load", "State"}


def test_each_public_class_says_what_it_is():
    assert not [
        (file, node.name) for file, node in CLASSES if node.name[0] != "_" and not ast.get_docstring(node)
    ]


@pytest.mark.parametrize("command", [*COMMANDS, "serve grid", "serve gas", "serve coordinator"])
def test_help_ends_with_an_example_that_parses(capsys, command):
    example = help_of(capsys, *command.split()).splitlines()[-1]
    assert example.startswith(f"Example: gridgas {command} ")
    words = shlex.split(example)[2:]
    assert build_parser(words[0]).parse_args(words).command == words[0]
