"""The pages' files and headers, without a browser."""

import posixpath
import re

import pytest
from prometheus_client import CollectorRegistry

from shared.service.app import Service, create_app
from shared.service.page import serve_page
from shared.web.files import ROOT
from tests.support import rig

PACKAGES = ("coordinator", "grid_operator", "gas_operator")


@pytest.fixture
def client(request):
    package = getattr(request, "param", "coordinator")
    app = create_app(package, "", [], CollectorRegistry(), [])
    serve_page(app, package, "Title")
    with rig.serving(Service(app)) as url, rig.client(url, "none") as connection:
        yield connection


@pytest.mark.parametrize("client", PACKAGES, indirect=True)
def test_a_page_gets_all_that_it_needs_from_its_own_service(client):
    page = client.get("/")
    policy = page.headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "script-src 'self';" in policy
    assert "unsafe" not in policy

    needed = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    for name in needed:
        reply = client.get(f"/{name}").raise_for_status()
        if "/web/" in name and name.endswith(".js"):
            assert reply.headers["content-type"].startswith("text/javascript")
            imports = re.findall(r'from "(.+\.js)";', reply.text)
            needed += {posixpath.normpath(posixpath.join(name, "..", path)) for path in imports} - set(needed)
    assert "static/shared/web/charts/plot.js" in needed


def test_only_the_pages_files_are_served(client):
    for name in (
        "shared/web/files.py",
        "grid_operator/web/plan.js",
        "shared/web/%2e%2e/%2e%2e/pyproject.toml",
        "",
    ):
        assert client.get(f"/static/{name}").status_code == 404


def test_an_unchanged_file_is_not_sent_again(client):
    tag = client.get("/static/plotly.min.js").headers["etag"]
    assert client.get("/static/plotly.min.js", headers={"If-None-Match": tag}).status_code == 304
    assert client.get("/static/coordinator/web/main.js", headers={"If-None-Match": tag}).status_code == 200


def test_no_script_writes_markup_and_only_one_calls_plotly():
    scripts = {
        path: path.read_text("utf-8")
        for p in (*PACKAGES, "shared", "gridgas")
        for path in (ROOT / p).rglob("*.js")
    }
    assert not [path for path, text in scripts.items() if re.search(r"(inner|outer|Adjacent)HTML", text)]
    assert [path.name for path, text in scripts.items() if re.search(r"\bPlotly\.\w", text)] == ["plot.js"]
