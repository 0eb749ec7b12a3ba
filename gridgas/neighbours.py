"""Protection against a user's modules that have the same names as our packages.

Our packages have common names, and Python looks in the script's or the working folder first. So a user's
`coordinator.py` or `shared/` would be imported in place of ours.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path

PACKAGES_FOLDER = Path(__file__).resolve().parents[1]


def claim_packages() -> None:
    """Import `shared`, `grid_operator` and `gas_operator`, or raise `ImportError` if one is shadowed.

    The error names the user's file or folder, which is never executed.
    """
    is_our_command = sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] == "gridgas"
    if is_our_command and Path(sys.path[0]).resolve() == Path.cwd() != PACKAGES_FOLDER:
        del sys.path[0]  # `python -m` put the working folder there
    for name in ("shared", "grid_operator", "gas_operator"):
        if not (PACKAGES_FOLDER / name).is_dir():  # the coordinator's image holds no operator
            continue
        if shadow := _shadow(name):
            raise ImportError(
                f"{shadow} shadows gridgas's own package `{name}`. Rename it, or move it into a package of "
                "yours; or use the `gridgas` command, which it does not affect.",
                name=name,
            )
        import_module(name)


@contextmanager
def own_coordinator() -> Iterator[None]:
    """Make `import coordinator` give our package within the block, and restore the user's module after it."""
    if not _shadow("coordinator"):
        yield
        return
    spec = spec_from_file_location("coordinator", PACKAGES_FOLDER / "coordinator" / "__init__.py")
    assert spec is not None
    theirs, sys.modules["coordinator"] = sys.modules.get("coordinator"), module_from_spec(spec)
    try:
        yield
    finally:
        del sys.modules["coordinator"]
        if theirs:
            sys.modules["coordinator"] = theirs


def _shadow(name: str) -> str | None:
    """Return the file or folder that `import name` would load in place of our package, or None."""
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    if spec is None:
        return f"the module {name}" if name in sys.modules else None
    place = str(next(iter(spec.submodule_search_locations or ()), spec.origin))
    return None if Path(place).resolve() == PACKAGES_FOLDER / name else place
