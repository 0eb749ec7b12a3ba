"""The routes for a service's web page and its static files. They need no token, as they carry no data."""

import hashlib
import html
import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse

from shared.case.horizon import YEARS
from shared.case.zones import is_zone, offset_changes
from shared.service.problems import HttpProblem
from shared.web.files import EMPTY_STYLE, ROOT, STYLES, map_style_stand_ins, plotly_script

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
# Plotly draws heat maps as `data:` images, so the policy allows those.
_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' {EMPTY_STYLE}; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer", "Cache-Control": "no-cache"}
# Addresses are relative, so that the page also works under a proxy's path.
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{title} · gridgas</title>
<link rel="icon" href="static/shared/web/page/icon.svg">
{styles}
{stand_ins}
<script type="module" src="static/{package}/web/main.js"></script>
</head>
<body data-service="{service}" data-title="{title}" data-device-kinds="{device_kinds}">
<noscript>This page needs JavaScript. All that it shows is also in the routes of openapi.json.</noscript>
<div class="empty loading" role="status"><span class="spinner"></span><p>Loading…</p></div>
</body>
</html>
"""


def serve_page(app: FastAPI, package: str, title: str, device_kinds: Sequence[object] = ()) -> None:
    """Serve the page at `/`, and its files under `/static`. Its script is `web/main.js` in `package`."""

    @app.get("/", include_in_schema=False)
    def page() -> Response:
        text = _PAGE.format(
            title=title,
            package=package,
            device_kinds=html.escape(json.dumps(device_kinds)),
            service=package.removesuffix("_operator"),
            styles="\n".join(f'<link rel="stylesheet" href="static/{name}">' for name in STYLES),
            stand_ins=map_style_stand_ins(),
        )
        return HTMLResponse(text, headers=_HEADERS)

    @app.get("/static/zones/{year:int}/{name:path}", include_in_schema=False)
    def zone(year: int, name: str) -> Response:
        """Return a zone's offsets from UTC. A browser's zone rules may be older than the service's."""
        if year not in YEARS or not is_zone(name):
            raise HttpProblem(404, "not-found", "There is no such zone or year.")
        return JSONResponse(offset_changes(name, year), headers=_HEADERS)

    @app.get("/static/{name:path}", include_in_schema=False)
    def static_file(name: str, request: Request) -> Response:
        path = _files(package).get(name)
        if path is None:
            raise HttpProblem(404, "not-found", "The page has no such file.")
        content = path.read_bytes()
        headers = {**_HEADERS, "ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"'}
        if request.headers.get("if-none-match") == headers["ETag"]:
            return Response(status_code=304, headers=headers)
        return Response(content, headers=headers, media_type=_MEDIA_TYPES[path.suffix])


@cache
def _files(package: str) -> dict[str, Path]:
    """Return the files that may be served, by name. A request can only pick one, never name another path."""
    paths = [path for folder in ("shared", package) for path in (ROOT / folder / "web").rglob("*")]
    own = {path.relative_to(ROOT).as_posix(): path for path in paths if path.suffix in _MEDIA_TYPES}
    return {**own, "plotly.min.js": plotly_script()}
