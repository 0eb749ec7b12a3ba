"""One module for each command, with `add_arguments(parser)` and a `run` that returns the exit status."""
