"""Times the gas operator's plan view in Chromium, for the 2,500-node network of `large_case.py`.

python benchmarks/large_case.py --keep DIR && python benchmarks/desk_page.py DIR
"""

import dataclasses
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from gas_operator.case import GasCase
from gridgas.report.result import write_report
from gridgas.results import read_result
from shared.casefile import read_case

REPEATS = 10
ROW = "{:<26}{:7.0f} ms{:9.0f} ms"
# This script performs one action, and resolves once the frame that shows the change has been painted.
TIMED = """async (node, [act, turn]) => {
  const began = performance.now();
  if (act === "slide") {
    node.value = 8 + turn;
    node.dispatchEvent(new Event("input"));
  } else if (act === "zoom") {
    node.dispatchEvent(new KeyboardEvent("keydown", { key: turn % 2 ? "-" : "+" }));
  } else {
    node.querySelectorAll("input")[turn % 2].click();
  }
  do await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  while (document.querySelector("[aria-busy]"));
  return performance.now() - began;
}"""
ACTIONS = [
    ("move the time slider", "slide", "input[type=range]"),
    ("zoom the drawing", "zoom", ".drawing"),
    ("switch the day", "switch", ".day-switch"),
]


def main(folder: Path) -> None:
    result = dataclasses.replace(read_result(folder / "result"), grid=None)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        case = read_case(folder / "gas.yaml", GasCase)
        report = write_report(result, Path(scratch, "report.html"), {"gas": case})
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_ms() -> float:
            metrics = tools.send("Performance.getMetrics")["metrics"]
            return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

        print(f"{'':<26}{'elapsed':>10}{'page CPU':>12}")
        began = time.perf_counter()
        page.goto(report.as_uri())
        page.locator("[aria-busy]").first.wait_for(state="detached")
        print(ROW.format("open, every chart drawn", 1000 * (time.perf_counter() - began), busy_ms()))
        page.locator(".drawing").scroll_into_view_if_needed()
        for label, act, selector in ACTIONS:
            node, before_ms = page.locator(selector).element_handle(), busy_ms()
            times_ms = [node.evaluate(TIMED, [act, turn]) for turn in range(REPEATS)]
            print(ROW.format(label, statistics.mean(times_ms), (busy_ms() - before_ms) / REPEATS))
        browser.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
