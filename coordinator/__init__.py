"""The coordinator: moves nominations and prices between the operators."""

import shared  # noqa: F401  (It keeps the import paths of earlier releases working.)
