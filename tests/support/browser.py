"""A visitor with a real browser, who notes every error and every request."""

import json
import re
from urllib.parse import urlsplit

from playwright.sync_api import Page, expect

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.services import page_link
from shared.casefile import parse_case
from tests.support.rig import case_text

WAIT_MS = 60_000
MARKUP = "<img src=x onerror=alert(1)>"
LINK = '<a href="//x">%{y}</a> &lt;'  # Plotly would make a link of this, fill in a value and decode
HOSTILE_NAMES = [
    ("MT1", json.dumps(MARKUP)),
    ("MT2", json.dumps(LINK)),
    ("SECRET c", "'<b>c</b>'"),
    ("SECRET z", "'</script><!--'"),
    ("SECRET y", "__proto__"),
    ("EUR", "'<i>E</i>'"),
]
THIN_PIPE = ("weymouth_mw_per_bar: 2.0031415", "weymouth_mw_per_bar: 0.4")

expect.set_options(timeout=WAIT_MS)


def small_cases(*replacements):
    kinds = {"grid": GridCase, "gas": GasCase}
    return [parse_case(case_text(role, *replacements).encode(), kind, role) for role, kind in kinds.items()]


class Visitor:
    def __init__(self, page: Page):
        self.page = page
        self.errors, self.requests, self.origins, self.tokens = [], [], set(), set()
        self.expected_failures = []  # Chromium itself logs each refused request
        page.set_default_timeout(WAIT_MS)
        page.on("console", self._note)
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on(
            "dialog", lambda dialog: (self.errors.append(f"a script ran: {dialog.message}"), dialog.dismiss())
        )
        page.on("request", lambda request: self.requests.append(request.url))

    def _note(self, message):
        if message.type in ("error", "warning"):
            self.errors.append(message.text)

    def open(self, url, token=None) -> Page:
        self.origins.add(urlsplit(url).netloc)
        if token:
            self.tokens.add(token)
        self.page.goto(page_link(url, token) if token else url)
        return self.page

    def sign_in(self, service) -> Page:
        return self.open(service.url, service.token)

    def check(self):
        def is_expected(text):
            return text.startswith("Failed to load resource") and any(
                f in text for f in self.expected_failures
            )

        errors = [text for text in self.errors if not is_expected(text)]
        assert not errors, errors
        sent = [url for url in self.requests if not url.startswith(("data:", "blob:"))]
        assert {urlsplit(url).netloc for url in sent} <= self.origins, sent
        assert not [url for url in sent for token in self.tokens if token in url.partition("#")[0]]


def card(page, title):
    return page.get_by_role("group", name=title, exact=True)


def figure(page, label):
    return page.locator(".figure", has=page.get_by_text(label, exact=True)).locator(".value")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def drawn(page, charts):
    """Waits until so many charts stand complete."""
    expect(page.locator(".js-plotly-plot")).to_have_count(charts)
    expect(page.locator("[aria-busy]")).to_have_count(0)
    assert page.locator(".js-plotly-plot").count() == charts, page.locator("h3").all_inner_texts()


def traces(page, title):
    """What Plotly was given for a chart, by name."""
    plot = card(page, title).locator(".js-plotly-plot:not([aria-busy])")
    return {
        trace.get("name"): trace for trace in json.loads(plot.evaluate("node => JSON.stringify(node.data)"))
    }


def table_rows(within):
    expect(within.locator("tbody tr").first).to_be_visible()
    return within.locator("tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def chart_table(page, title):
    button(page, f"Table: {title}").click()
    return table_rows(card(page, title))


def downloaded(page, name) -> bytes:
    with page.expect_download() as download:
        button(page, f"↓ {name}").first.click()
    return download.value.path().read_bytes()


def call(page, module, script, argument=None):
    """Runs `script(module, argument)` on one of the page's own modules."""
    return page.evaluate(f"async (given) => ({script})(await import('./static/{module}'), given)", argument)


def open_rounds(page):
    page.get_by_text("Residuals and messages").click()


def lose_replies(page, pattern, *, delivered, checks_fail=False):
    """Answers each change with a proxy's 504. With `checks_fail`, reading fails too from then on."""
    lost = []

    def handle(route):
        if route.request.method == "GET":
            return route.abort() if checks_fail and lost else route.continue_()
        if delivered:
            route.fetch()
        lost.append(route.request.url)
        return route.fulfill(status=504, body="<h1>Gateway Time-out</h1>")

    page.unroute_all(behavior="wait")
    page.route(re.compile(pattern), handle)
