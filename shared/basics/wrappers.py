"""Lets a package offer the wrappers in a `_released` folder without loading them."""

from collections.abc import Callable, Collection
from importlib import import_module


def wrappers_in(module: str, names: Collection[str]) -> Callable[[str], object]:
    """Return a package's `__getattr__`, which imports the wrappers of its released names on first use."""

    def wrapper(name: str) -> object:
        if name not in names:
            raise AttributeError(name)
        return getattr(import_module(module), name)

    return wrapper
