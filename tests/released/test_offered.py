"""Every Python name that a release offered keeps its import path, its parameters and its methods."""

import importlib
import inspect
from pathlib import Path

import pytest
from pydantic import BaseModel


@pytest.mark.parametrize("release", ["6ad6672", "3de3742"])
def test_every_offered_name_is_still_there(release):
    for line in (Path(__file__).parent / release / "offered.txt").read_text().splitlines():
        path, *words = line.split()
        module, _, name = path.rpartition(".")
        offered = getattr(importlib.import_module(module), name)
        for method in (word for word in words if word.startswith(".")):
            assert hasattr(offered, method[1:]), path + method
        then = [word for word in words if not word.startswith(".")]
        if inspect.isclass(offered) and issubclass(offered, BaseModel):
            assert set(then) <= set(offered.model_fields), path
        elif then:
            now = inspect.signature(offered).parameters.values()
            added = [one for one in now if one.kind is one.KEYWORD_ONLY and one.name not in then]
            assert [one.name for one in now if one not in added][: len(then)] == then, path
            new = [one for one in now if one.name not in then]
            assert all(one.default is not one.empty for one in new), path
