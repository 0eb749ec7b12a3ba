"""The page that this service serves at `/`."""

from fastapi import FastAPI

from shared.web.serving import serve_page


def add_page(app: FastAPI) -> None:
    serve_page(app, "gas_operator", "Gas operator")
