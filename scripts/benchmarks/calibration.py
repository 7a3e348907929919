"""Colour cards under casts, size markers under flaws, and the time that both take."""

import io
from argparse import Namespace
from contextlib import suppress
from functools import partial
from itertools import product

import numpy as np
from PIL import Image
from skimage.color import rgb2lab

from benchmarks import calibration_scenes as scenes
from benchmarks.common import DATA, load, race, table
from segmode import SegmodeError
from segmode._runtime.notices import gather_notices
from segmode.io.read.images import read_picture
from segmode.picture.picture import Picture
from segmode.settings import LabelMapReading, ScaleRequest, Settings

CASTS = {
    "warm": lambda image: scenes.with_cast(image, (1, 0.7, 0.35)),
    "cool, JPEG": lambda image: scenes.compressed(scenes.with_cast(image, (0.45, 0.7, 1)), 90),
    "green": lambda image: scenes.with_cast(image, (0.5, 1, 0.5)),
    "warm, clipped": lambda image: scenes.with_cast(image, (1.35, 1, 0.55)),
    "encoded gains": lambda image: scenes.as_bytes(image * np.array([1.15, 1, 0.7])),
}
FLAWS = (
    "none",
    "lens blur",
    "editor's blur",
    "JPEG",
    "noise",
    "half in shadow",
    "drop shadow",
    "all",
)
SIZES = (12, 16, 24, 40, 100)
COLORS = (
    ("blue", (30, 70, 190), scenes.PAPER),
    ("red", (200, 30, 35), (70, 110, 60)),
    ("black", (20, 20, 20), (240, 240, 240)),
    ("yellow", (250, 225, 40), (30, 30, 30)),
)


def run(_options: Namespace) -> None:
    table(
        "Colour cards: the ΔE that remains, and the median ΔE from a copy with a cast",
        ["Image", "Remains", *CASTS],
        [_card_row(name, image) for name, image in _cards()],
    )
    table(
        "Size markers: the worst error of 16 (discs and squares of 4 colours, by colour and by position)",
        ["Flaw", *(f"{size} px" for size in SIZES)],
        [[flaw, *(_marker_cell(flaw, size) for size in SIZES)] for flaw in FLAWS],
    )
    _speed()


def by_card(image: np.ndarray) -> Picture:
    with gather_notices():
        return read_picture(image, None, Settings(color_card=True))


def by_marker(image: np.ndarray, marker: str | tuple[float, float]) -> Picture:
    """The picture's scale is then the marker's size in pixels."""
    with gather_notices():
        return read_picture(
            image, None, LabelMapReading(request=ScaleRequest(None, marker, 1, "mm"))
        )


def disagreement(first: Picture, second: Picture) -> float:
    """The median ΔE over all pixels."""
    labs = [rgb2lab(picture.rgb[::3, ::3]) for picture in (first, second)]
    return float(np.median(np.linalg.norm(labs[0] - labs[1], axis=2)))


def _cards() -> list[tuple[str, np.ndarray]]:
    paths = sorted((DATA / "counted" / "cards").glob("*.*g"))
    cards = [(path.name, load(path)) for path in paths]
    for pitch, angle in (12, 25), (50, 200):
        image = scenes.paint_seeds(scenes.canvas(750, 1000, (170, 170, 165)), 650)
        scenes.paint_card(image, (400, 300), pitch, angle)
        image += np.random.default_rng(0).normal(0, 2, (750, 1000, 1))
        cards.append((f"drawn, {pitch} px patches", scenes.compressed(image, 90)))
    return cards


def _card_row(name: str, image: np.ndarray) -> list[str]:
    try:
        picture = by_card(image)
    except SegmodeError:
        return [name, "no card", *[""] * len(CASTS)]
    gaps = [disagreement(picture, by_card(cast(image))) for cast in CASTS.values()]
    return [name, *(f"{value:.1f}" for value in (picture.card_error, *gaps))]


def _marker_cell(flaw: str, size: int) -> str:
    rng = np.random.default_rng(size)
    errors = []
    for shape, (term, color, ground) in product(("disc", "square"), COLORS):
        image, position = scenes.marker_photograph(rng, shape, size, color, ground, flaw)
        for marker in term, position:
            with suppress(SegmodeError):
                errors.append(abs(by_marker(image, marker).scale / size - 1))
    refused = 4 * len(COLORS) - len(errors)
    return f"{max(errors, default=np.nan):.1%}" + f", {refused} refused" * (refused > 0)


def _speed() -> None:
    image = scenes.paint_seeds(scenes.canvas(3000, 4000), 2400, 12, 200)
    scenes.paint_card(image, (1200, 900), 150, 10)
    scenes.paint(image, (200, 30, 35), (3200, 800), 240)
    image += np.random.default_rng(0).normal(0, 3, (3000, 4000, 1))
    jpeg = io.BytesIO()
    Image.fromarray(scenes.as_bytes(image)).save(jpeg, "JPEG", quality=90)
    entrants = {
        "decoding": lambda _: np.asarray(Image.open(jpeg)),
        "colour card": by_card,
        "marker by colour": partial(by_marker, marker="#c81e23"),
        "marker by position": partial(by_marker, marker=(3200, 800)),
    }
    times = race(entrants, [np.asarray(Image.open(jpeg))], 3)
    decoding = times.pop("decoding")
    table(
        "Calibration at 12 megapixels",
        ["Step", "ms", "x decoding its JPEG"],
        [[name, f"{time * 1e3:.0f}", f"{time / decoding:.1f}"] for name, time in times.items()],
    )
