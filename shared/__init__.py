"""What the three services have in common."""

import sys

from shared._released.moved import MovedModules

sys.meta_path.append(MovedModules())
