"""The gas distribution operator."""

import shared  # noqa: F401  (It keeps the import paths of earlier releases working.)
