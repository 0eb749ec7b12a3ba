"""Pyomo, without the three parts of SciPy that it imports and nothing here uses: a third of the start-up.

Empty stand-ins answer those imports and are removed at once. Another thread could meet a stand-in in that
moment, so with more than one thread Pyomo is imported as it is.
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
