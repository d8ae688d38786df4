"""The picture in the docs: python tests/report/screenshot.py RUN_FOLDER PICTURE.png"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from conftest import QUIET_BROWSER

WIDTH, HEIGHT, GAP = 1100, 1120, 12


def main(folder, target):
    picture = Image.new("RGB", (2 * WIDTH + GAP, HEIGHT), "white")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET_BROWSER)
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
        page.goto((Path(folder) / "report.html").resolve().as_uri())
        picture.paste(Image.open(io.BytesIO(page.screenshot())))
        page.select_option("#place", label="Umeå")
        page.evaluate("document.getElementById('places').scrollIntoView(); scrollBy(0, 24)")
        picture.paste(Image.open(io.BytesIO(page.screenshot())), (WIDTH + GAP, 0))
    picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(target, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
