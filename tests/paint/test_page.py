"""The page, driven in Chromium with the mouse and the keyboard."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from segmode.paint.pictures import CLASS_COLORS

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    if (program := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    page = browser.new_page(
        viewport={"width": 900, "height": 600}, permissions=["clipboard-read", "clipboard-write"]
    )
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    yield page
    page.close()
    assert faults == []


def settle(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false", timeout=120_000)


def visit(page, client):
    """Open the page, and return a function from image pixels to the screen while it is fitted."""
    page.goto(client.url)
    settle(page)
    box = page.locator("canvas").bounding_box()
    scale = min((box["width"] - 32) / 90, (box["height"] - 32) / 60)
    left, top = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    return lambda x, y: (left + (x - 45) * scale, top + (y - 30) * scale)


def drag(page, first, last):
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*last, steps=2)
    page.mouse.up()
    settle(page)


def shown_labels(page, places):
    """The class whose colour the screen shows at each place, or 0."""
    screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    colors = {tuple(color): label for label, color in enumerate(CLASS_COLORS.tolist())}
    return [colors.get(screen.getpixel(place), 0) for place in places]


def strokes_of(client):
    return np.asarray(Image.open(io.BytesIO(client.send("images/0/strokes")[1])))


def test_painting_a_folder_saving_and_reopening(page, start, stripes):
    client = start("in")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    at = visit(page, client)
    unpainted = [at(6, 55), at(37, 55), at(84, 55)]
    expect(page.locator("#status")).to_contain_text("this image has no strokes")
    page.locator("#opacity").fill("100")
    drag(page, at(15, 10), at(15, 45))
    page.keyboard.press("2")
    drag(page, at(45, 10), at(45, 45))
    assert shown_labels(page, unpainted[:2]) == [1, 2]
    page.click("#add")
    settle(page)
    page.keyboard.type(MARKUP)  # Its letters must not act as shortcuts.
    drag(page, at(75, 10), at(75, 45))
    assert shown_labels(page, unpainted) == [1, 2, 3]

    page.click("#by-color")
    page.click("#next")
    page.click("#next")
    settle(page)
    expect(page).to_have_title("deep/it's <b>.png – segmode")
    assert shown_labels(page, unpainted) == [1, 2, 3]
    expect(page.locator("#classes output")).to_have_text(["33.3%"] * 3)
    page.keyboard.press("Control+s")
    expect(page.locator("#command")).to_contain_text(f"--names 'background,foreground,{MARKUP}'")
    page.click("#copy")
    expect(page.locator("#copy")).to_have_text("Copied")
    assert page.evaluate("navigator.clipboard.readText()") == page.inner_text("#command")
    assert (np.asarray(Image.open("out/a.png.labels.png")) == stripes).all()
    assert page.locator("img, b").count() == 0
    assert all(url.startswith(client.url) for url in requests)

    visit(page, start("in"))
    expect(page.get_by_label("Name of class 3")).to_have_value(MARKUP)
    expect(page.locator("#by-color")).to_be_checked()
    assert shown_labels(page, [at(15, 30), at(45, 30), at(75, 30), at(6, 55)]) == [1, 2, 3, 0]


def test_eraser_undo_and_painting_while_zoomed_and_moved(page, start):
    client = start("in/a.png")
    at = visit(page, client)
    drag(page, at(10, 30.5), at(80, 30.5))
    line = strokes_of(client)
    assert np.flatnonzero(line[:, 45]).tolist() == [29, 30, 31]
    page.keyboard.press("e")
    drag(page, at(45.5, 10), at(45.5, 50))
    assert np.flatnonzero(strokes_of(client)[30] != line[30]).tolist() == [44, 45, 46]
    page.keyboard.press("Control+z")
    settle(page)
    assert (strokes_of(client) == line).all()

    # Zooming keeps the pixel under the pointer there, and a drag with Space takes it along.
    zoom = page.inner_text("#zoom")
    page.mouse.move(*at(20.5, 10.5))
    page.mouse.wheel(0, -400)
    expect(page.locator("#zoom")).not_to_have_text(zoom)
    page.keyboard.down("Space")
    drag(page, at(20.5, 10.5), at(60, 40))
    page.keyboard.up("Space")
    page.keyboard.press("2")
    page.locator("#size").fill("1")
    drag(page, at(60, 40), at(60, 40))
    assert np.argwhere(strokes_of(client) == 2).tolist() == [[10, 20]]


def test_failures_are_shown(page, start):
    Path("in/b.png").write_text("not an image")
    client, other = start("in"), start("in/a.png")
    at = visit(page, client)
    # The page's policy stops requests to any other server, even one that would answer.
    refusal = """url => new Promise(resolve => {
      addEventListener("securitypolicyviolation", event => resolve(event.effectiveDirective));
      fetch(url).catch(() => setTimeout(resolve, 1000));
    })"""
    assert page.evaluate(refusal, other.url) == "connect-src"

    page.get_by_label("Name of class 1").fill("a,b")
    drag(page, at(15, 10), at(15, 45))
    expect(page.locator("#error")).to_contain_text("has a comma")
    expect(page.get_by_label("Name of class 1")).to_have_value("background")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#status")).to_contain_text("b.png")
    page.keyboard.press("ArrowLeft")
    settle(page)
    client.session.close()
    drag(page, at(45, 10), at(45, 45))
    expect(page.locator("#error")).to_contain_text("segment-image has stopped")
