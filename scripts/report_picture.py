"""Take the picture of the demo's report for the docs.

It needs Chromium, and the test environment of `make test`.

make demo && .venv-test/bin/python scripts/report_picture.py out/demo/report.html
docs/images/report.png
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

if __name__ == "__main__":
    report, picture = sys.argv[1:]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(Path(report).resolve().as_uri())
        chart = page.locator("#schedule").bounding_box()
        area = {"x": 0, "y": 0, "width": 1280, "height": chart["y"] + chart["height"] + 14}
        page.screenshot(path=picture, full_page=True, clip=area)
