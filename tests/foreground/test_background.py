import numpy as np
import pytest
from benchmarks.backdrops import overlaps
from graphics import antialiased, as_jpeg, gap, noisy
from PIL import Image
from scipy.ndimage import gaussian_filter

import segmode
from segmode import SegmodeError, SegmodeWarning, extract_palette, segment

Y, X = np.indices((300, 420))
DISC = np.hypot(X - 200, Y - 150) < 60


def kept(image, **options):
    return segment(image, ignore="background", **options).labels > 0


def overlap(mask, truth):
    return (mask & truth).sum() / (mask | truth).sum()


def on(backdrop, thing=DISC, color=(150, 40, 30)):
    return np.where(thing[..., None], color, backdrop)


@pytest.mark.parametrize("color", [(240, 240, 240), (140, 160, 190), (35, 38, 36)])
@pytest.mark.parametrize("trouble", ["side light", "vignette", "shadow", "cloth"])
def test_uneven_backdrops(rng, color, trouble):
    light = {
        "side light": 1 - X / 1500,
        "vignette": 1 - np.hypot(X - 210, Y - 150) ** 2 / 260_000,
        "shadow": 1 - 0.4 * gaussian_filter(np.roll(DISC, (12, 18), (0, 1)) * 1.0, 12),
        "cloth": 0.95
        + 0.12 * gaussian_filter(rng.normal(size=X.shape), 1)
        + 0.02 * np.sin(X * 1.3),
    }[trouble]
    assert overlap(kept(noisy(on(light[..., None] * color), 2)), DISC) > 0.98


@pytest.mark.parametrize("width", [1, 3])
def test_a_hairline_frame_goes_too(width):
    image = np.pad(
        on(255)[width:-width, width:-width],
        ((width,) * 2, (width,) * 2, (0, 0)),
        constant_values=60,
    )
    assert np.array_equal(kept(image.astype(np.uint8)), DISC)


def test_a_pale_product_stays_until_the_tolerance_takes_it():
    image = on(255, color=(241, 241, 238))
    image[DISC] += noisy(np.full((DISC.sum(), 3), 3), 0.7) - np.int64(3)
    image[20:60, 20:60] = 0
    shares = [
        kept(image.astype(np.uint8), tolerance=tolerance)[DISC].mean() for tolerance in (1, 5, 15)
    ]
    assert shares == pytest.approx([1, 1, 0], abs=0.01)


def test_holes_go_and_things_at_the_border_stay():
    objects = (DISC & (np.hypot(X - 200, Y - 150) > 30)) | ((X > 330) & (Y > 200))
    assert overlap(kept(noisy(on((200 - X / 12)[..., None], objects), 2)), objects) > 0.98


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("quality", [None, 90])
def test_a_logo_keeps_its_own_colours_and_no_fringe(seed, quality):
    inks = [(200, 30, 40), (20, 60, 160), (250, 190, 20)][: 1 + seed % 3]
    ground = [(255, 255, 255), (20, 110, 70)][seed // 3]

    def paint(pen, scale):
        for index, ink in enumerate(inks):
            pen.ellipse(
                [(30 + 60 * index) * scale, 40 * scale, (110 + 60 * index) * scale, 130 * scale],
                ink,
            )

    image = antialiased((270, 170), ground, paint)
    palette = extract_palette(
        as_jpeg(image, quality=quality) if quality else image, colors="auto", ignore="background"
    )
    assert len(palette) == len(inks)
    assert max(gap(palette, ink) for ink in inks) <= (3 if quality else 1e-9)


def test_doubts_are_said(coffee, images):
    with pytest.warns(SegmodeWarning, match="no plain backdrop"):
        assert kept(coffee).all()
    with pytest.warns(SegmodeWarning, match="not plain"):
        kept(images / "chelsea.png")
    with pytest.warns(SegmodeWarning, match="all but 0.03%"):
        kept(on(255, (abs(X - 100) < 3) & (abs(Y - 100) < 4)).astype(np.uint8))


def test_the_sheet_shows_a_checkerboard(tmp_path):
    files = segment(on(255).astype(np.uint8), ignore="background").save(tmp_path / "a", "sheet")
    corner = np.asarray(Image.open(files["sheet"]).convert("L"))[4, -32::8]
    assert np.abs(np.diff(corner.astype(int))).min() > 40


def test_white_balance():
    light = np.array([1, 0.8, 0.55])
    image = (255 * ((on(200) / 255) ** 2.2 * light) ** (1 / 2.2)).round().astype(np.uint8)
    grey, red = extract_palette(image, neutral=(0, 0, 50, 50))
    assert np.ptp(grey.rgb) <= 1
    assert red.rgb == pytest.approx(np.multiply((150, 40, 30), grey.rgb[0] / 200), abs=6)
    assert segmode.segment_regions(image, neutral=(0, 0, 50, 50))[0].rgb == grey.rgb
    for rectangle, cause in (((999, 0, 5, 5), "holds none"), ((1, 2), "neutral must be")):
        with pytest.raises(SegmodeError, match=cause):
            segment(image, neutral=rectangle)
    with pytest.raises(SegmodeError, match="too dark"):
        segment(np.zeros((9, 9)), neutral=(0, 0, 5, 5))


def test_composites_of_specimens(data):
    scores = overlaps()
    assert (np.mean(scores) >= 0.97, min(scores) >= 0.9) == (True, True)


@pytest.mark.filterwarnings("ignore::segmode.SegmodeWarning")
@pytest.mark.parametrize("shape", [(1, 1), (1, 60), (60, 1), (2, 3), (9, 9), (5, 900), (40, 40)])
def test_tiny_and_narrow_images(rng, shape):
    plain = np.full((*shape, 3), 200, np.uint8)
    assert len(segmode.segment_objects(plain)) == 0
    for options in ({}, {"diameter": 3}, {"diameter": 5000}, {"polarity": "dark"}):
        noise = rng.integers(0, 256, (*shape, 3), np.uint8)
        assert segmode.segment_objects(noise, **options).labels.shape == shape
