"""The coordinator: moves nominations and prices between the operators."""
