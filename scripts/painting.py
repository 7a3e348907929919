"""Paint on a sample image in Chromium, and take the screenshot for docs/painting.md.

Usage: python scripts/painting.py
"""

import shutil
import tempfile
from contextlib import chdir
from pathlib import Path
from threading import Thread

from playwright.sync_api import Page, sync_playwright

from segmode.paint.server import Server
from segmode.paint.session import Session

ROOT = Path(__file__).resolve().parents[1]
# The points of each class's strokes, in pixels of the 600 x 400 image.
STROKES = {
    "table": [
        [(30, 370), (35, 150), (80, 50), (140, 25)],
        [(450, 25), (550, 90), (560, 250), (500, 370)],
    ],
    "cup and saucer": [
        [(150, 150), (105, 230), (150, 325), (260, 365), (400, 335), (455, 230), (435, 140)],
        [(290, 265), (215, 210), (185, 110), (225, 45), (330, 32), (392, 90), (385, 170)],
    ],
    "coffee": [[(228, 140), (285, 118), (345, 140), (290, 168)]],
}


def paint(page: Page) -> None:
    page.wait_for_selector("[aria-busy=false]")
    box = page.locator("canvas").bounding_box()
    scale = min((box["width"] - 32) / 600, (box["height"] - 32) / 400)
    left = box["x"] + box["width"] / 2 - 300 * scale
    top = box["y"] + box["height"] / 2 - 200 * scale
    page.click("#add")
    page.wait_for_selector("[aria-busy=false]")
    for number, (name, strokes) in enumerate(STROKES.items(), 1):
        page.get_by_label(f"Name of class {number}").fill(name)
        page.get_by_label(f"Paint class {number}").click()
        for points in strokes:
            for step, (x, y) in enumerate(points):
                page.mouse.move(left + x * scale, top + y * scale)
                if step == 0:
                    page.mouse.down()
            page.mouse.up()
    page.click("#save")
    page.wait_for_selector("[aria-busy=false]")
    page.keyboard.press("f")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder), sync_playwright() as driver:
        shutil.copytree(ROOT / "images", "images")
        server = Server(Session(["images/coffee.png"], "segmented", {}, []))
        Thread(target=server.serve, daemon=True).start()
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1080, "height": 690})
        page.goto(server.url)
        paint(page)
        page.screenshot(path=ROOT / "docs/pictures/painting.png")
        server.stop()
