"""Takes the README's picture: the coordinator's page after a run on the bundled case.

python scripts/screenshot.py [FILE]
"""

import datetime as dt
import shutil
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from gridgas.cases import read_cases
from gridgas.commands.demo import EXAMPLE
from gridgas.launcher import LocalServices
from gridgas.services import page_link

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "desk.png"
WIDTH_PX = 1440
WAIT_MS = 120_000


def main(path: Path) -> None:
    with LocalServices() as services, sync_playwright() as playwright:
        services.upload(*read_cases(EXAMPLE, dt.date.today() + dt.timedelta(1)))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": 1500}, color_scheme="dark")
        page.goto(page_link(services.coordinator.url, services.coordinator.token))
        page.get_by_role("button", name="Plan this day").click()
        agreement = page.get_by_role("region", name="Agreement")
        expect(agreement.locator(".main-svg").last).to_be_visible(timeout=WAIT_MS)
        expect(page.get_by_text("Confirm run")).to_be_visible(timeout=WAIT_MS)
        expect(page.locator("[aria-busy]")).to_have_count(0, timeout=WAIT_MS)
        page.mouse.move(0, 0)
        page.evaluate("scrollTo(0, 0)")
        box = agreement.bounding_box()
        assert box is not None
        page.screenshot(
            path=path, clip={"x": 0, "y": 0, "width": WIDTH_PX, "height": box["y"] + box["height"] + 14}
        )
        browser.close()
    print(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else PICTURE)
