"""The entry point of `python -m gridgas`."""

import sys

from gridgas.cli import main

if __name__ == "__main__":
    sys.exit(main())
