"""Pyomo, imported without three parts of SciPy that it would load and that gridgas does not use.

Empty stand-in modules satisfy those imports and are removed at once. Another thread could pick up a stand-in
in that moment, so a process with more than one thread imports Pyomo normally. That includes `gridgas serve`,
which loads its solvers in the background.

The stand-ins save about 0.4 s of processor time in the start-up of a local operator, as `gridgas solve` and
`demo` run it. Its imports take 0.72 s instead of 1.18 s for the grid, and 0.80 s instead of 1.26 s for gas.
These are medians of user plus system time in 11 interleaved pairs of new processes, on two busy cores and
with compiled bytecode. Each process imported `gridgas.launcher.child` and called `preload` for its operator.
"""

import sys
import threading
from importlib import import_module
from types import ModuleType

if threading.active_count() == 1:
    import_module("scipy.sparse")
    _unused = {"scipy.stats", "scipy.integrate", "scipy.spatial"} - sys.modules.keys()
    sys.modules.update({name: ModuleType(name) for name in _unused})
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for _name in _unused:
            del sys.modules[_name]

core = import_module("pyomo.core")
standard_form = import_module("pyomo.repn.plugins.standard_form")
