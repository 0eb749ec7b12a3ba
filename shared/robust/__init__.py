"""Two-stage robust optimisation, as both operators use it."""

import importlib
import sys
from types import ModuleType


def _load_pyomo_without_statistics() -> None:
    """On meeting SciPy, Pyomo imports three parts that nothing here uses: a third of an operator's start-up.

    Empty stand-ins answer those imports and are then removed, so a later import gets the real ones.
    """
    importlib.import_module("scipy.sparse")
    unused = [name for name in ("scipy.stats", "scipy.integrate", "scipy.spatial") if name not in sys.modules]
    sys.modules.update({name: ModuleType(name) for name in unused})
    try:
        importlib.import_module("pyomo.common.dependencies")
    finally:
        for name in unused:
            del sys.modules[name]


_load_pyomo_without_statistics()
