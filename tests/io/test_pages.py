"""The explorer and the contact sheet, driven in Chromium."""

import shutil
from collections import Counter
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import segmode

MARKUP = "<img src=x onerror=alert(1)> & $title.png"
PAINTED = """() => {
  const canvas = document.getElementById("result");
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return [...new Uint32Array(data.buffer)].map(x => [x & 255, x >> 8 & 255, x >> 16 & 255].join());
}"""


@pytest.fixture
def page():
    if (program := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        page = browser.new_context(
            permissions=["clipboard-read", "clipboard-write"], offline=True
        ).new_page()
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        yield page
        browser.close()
    assert faults == []


@pytest.fixture
def small(coffee):
    return coffee[::5, ::5]


@pytest.fixture
def explorer(page, small, tmp_path):
    segmode.segment(small).explorer(MARKUP).save(tmp_path / "page.html")
    page.goto((tmp_path / "page.html").as_uri())
    expect(page.locator("#swatches button")).to_have_count(6)
    return page


def test_explorer_matches_segment_at_each_count(explorer, small):
    explorer.focus("#count")
    explorer.keyboard.press("Home")
    for count in range(1, 13):
        result = segmode.segment(small, colors=count)
        colors = [",".join(map(str, swatch.rgb)) for swatch in result.palette]
        assert explorer.evaluate(PAINTED) == [colors[label - 1] for label in result.labels.ravel()]
        explorer.keyboard.press("ArrowRight")


def test_a_swatch_shows_its_place_and_copies_its_code(explorer, small):
    first, second, *_ = segmode.extract_palette(small)
    explorer.locator("#swatches button").nth(1).focus()
    painted = Counter(explorer.evaluate(PAINTED))
    assert [painted[",".join(map(str, swatch.rgb))] for swatch in (first, second)] == [
        0,
        second.pixels,
    ]
    explorer.keyboard.press("Enter")
    expect(explorer.locator("#status")).to_have_text(f"Copied {second.hex}")
    assert explorer.evaluate("navigator.clipboard.readText()") == second.hex


def test_the_palette_on_view_is_copied_and_downloaded(explorer, small, tmp_path):
    explorer.fill("#count", "4")
    palette = segmode.extract_palette(small, colors=4)
    endings = explorer.eval_on_selector_all("#format option", "all => all.map(x => x.value)")
    assert {".hex", ".tokens.json", ".tailwind.css", ".palette.ase"} <= set(endings)
    for ending in endings:
        expected = tmp_path / f"expected{ending}"
        if ending == ".hex":
            expected.write_bytes("".join(f"{swatch.hex}\n" for swatch in palette).encode())
        else:
            palette.save(expected)
        explorer.select_option("#format", ending)
        with explorer.expect_download() as download:
            explorer.click("#download")
        assert download.value.suggested_filename.endswith(f"title.png.k4{ending}")
        assert download.value.path().read_bytes() == expected.read_bytes()
        if ending == ".palette.ase":
            expect(explorer.locator("#copy")).to_be_disabled()
        else:
            explorer.click("#copy")
            expect(explorer.locator("#status")).to_contain_text(
                f"Copied the palette ({explorer.inner_text('#format option:checked')})"
            )
            assert explorer.evaluate("navigator.clipboard.readText()") == expected.read_text()


def test_a_catalogues_names_stay_text_and_the_sheet_still_filters(page, tmp_path):
    name = "</script><b>Encre bleutée"
    catalogue = tmp_path / "inks.csv"
    catalogue.write_text(f"name,hex\n{name},#000080\nRose,#ff0000\n", "utf-8")
    Image.new("RGB", (20, 20), "navy").save(tmp_path / "a.png")
    options = {"choose_from": catalogue, "colors": 1, "save": "sheet,explorer"}
    segmode.segment_folder(tmp_path / "a.png", tmp_path / "out", **options)
    page.goto((tmp_path / "out/a.png.explorer.html").as_uri())
    expect(page.locator("#swatches button")).to_contain_text([name])
    page.goto((tmp_path / "out/contact-sheet.html").as_uri())
    page.get_by_role("button", name="blue").click()
    expect(page.locator("figure:visible")).to_contain_text([name])


def test_the_title_stays_text_and_the_page_fits_a_phone(explorer):
    assert explorer.inner_text("h1") == MARKUP
    explorer.set_viewport_size({"width": 360, "height": 700})
    assert explorer.evaluate("document.documentElement.scrollWidth") <= 360
    assert explorer.locator("#tree circle").count() > 6


def test_a_noisy_photograph_of_twelve_megapixels_stays_under_two_megabytes(rng):
    assert (
        len(segmode.segment(rng.integers(0, 256, (3000, 4000, 3), "uint8")).explorer().html)
        < 2_000_000
    )


def test_the_sheet_filters_by_colour(page, tmp_path):
    (tmp_path / "in").mkdir()
    for name, color in {MARKUP: "navy", "b.png": "red", "c.png": "olive"}.items():
        Image.new("RGB", (20, 20), color).save(tmp_path / "in" / name)
    segmode.segment_folder(tmp_path / "in", tmp_path / "out", save=["sheet"])
    page.goto(Path(tmp_path, "out", "contact-sheet.html").as_uri())
    page.get_by_role("button", name="blue").click()
    assert page.locator("figcaption:visible").all_inner_texts() == [MARKUP]
    page.get_by_role("button", name="blue").click()
    assert page.locator("figure:visible").count() == 3


def test_the_sheet_of_objects_filters_by_doubt(page, tmp_path):
    for folder in ("in", "maps"):
        (tmp_path / folder).mkdir()
    # A map with one label in two parts is doubted.
    for name, second in (("sound.png", 2), ("unsure.png", 1)):
        Image.new("RGB", (40, 20), "red").save(tmp_path / "in" / name)
        labels = Image.new("L", (40, 20))
        labels.paste(1, (2, 2, 12, 12))
        labels.paste(second, (22, 2, 32, 12))
        labels.save(tmp_path / "maps" / name)
    segmode.segment_folder(
        tmp_path / "in", tmp_path / "out", objects=True, labels=tmp_path / "maps", jobs=1
    )
    page.goto((tmp_path / "out/contact-sheet.html").as_uri())
    captions = page.locator("figure:visible figcaption")
    expect(captions).to_contain_text(["sound.png: 2 objects", "unsure.png: 1 object"])
    page.get_by_role("button", name="doubts (1)").click()
    page.reload()
    expect(captions).to_have_count(1)
    expect(captions).to_contain_text("unsure.png")
