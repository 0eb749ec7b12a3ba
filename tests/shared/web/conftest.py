import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from gridgas.inprocess import solve_in_process
from gridgas.launcher import LocalServices
from tests.support.browser import Visitor, small_cases
from tests.support.rig import Rig


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        path = (
            shutil.which("chromium")
            or shutil.which("chromium-browser")
            or playwright.chromium.executable_path
        )
        if not Path(path).exists():
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("needs Chromium: apt-get install chromium, or playwright install chromium")
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()


@pytest.fixture
def visitor(browser):
    """Every test fails on a console error, a request off the host or a token in an address."""
    # A zone far from every case's, so that the browser's own clock would show.
    context = browser.new_context(viewport={"width": 1300, "height": 900}, timezone_id="America/Los_Angeles")
    visitor = Visitor(context.new_page())
    yield visitor
    context.close()
    visitor.check()


@pytest.fixture(scope="module")
def services(browser):
    """The real three processes."""
    with LocalServices() as running:
        yield running


@pytest.fixture
def rig(visitor):
    """Scripted operators, which a test can hold in any round."""
    with ExitStack() as stack:
        yield Rig(stack)
        visitor.page.close()  # before its services go


@pytest.fixture(scope="session")
def small_result():
    return solve_in_process(*small_cases())
