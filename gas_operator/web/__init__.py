"""The page that this service serves at `/`."""

from fastapi import FastAPI


def add_page(app: FastAPI) -> None:
    """Adds the page's routes. They need no token, as they carry no data."""
