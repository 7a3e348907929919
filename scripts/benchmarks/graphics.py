"""How often "auto" gives exactly a graphic's own colours."""

import json
from argparse import Namespace
from collections import defaultdict
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor
from scipy.spatial.distance import cdist

import segmode
from benchmarks.common import DATA, table
from benchmarks.measures import lab_of


def run(_options: Namespace) -> None:
    if not (DATA / "graphics").is_dir():
        raise SystemExit("the graphics are absent; set SEGMODE_DATA to their folder")
    rates = {"segmode": success_rates()}
    table(
        'Files whose "auto" palette is wholly right',
        ["Method", *rates["segmode"]],
        [[name, *(f"{rate:.1%}" for rate in row.values())] for name, row in rates.items()],
    )


def success_rates() -> dict[str, float]:
    """By size and format, and for sprites."""
    outcomes = defaultdict(list)
    for name, truth in json.loads((DATA / "graphics/colors.json").read_text()).items():
        found = _auto(DATA / "graphics" / name)
        outcomes[name.rpartition("-")[2]].append(_is_right(found, truth, name.endswith(".jpg")))
    for path in (DATA / "sprites").glob("*.png"):
        pixels = np.asarray(Image.open(path).convert("RGBA"))
        opaque = set(map(tuple, pixels[pixels[..., 3] == 255, :3].tolist()))
        outcomes["sprites"].append(set(_auto(path)) == opaque)
    return {kind: float(np.mean(values)) for kind, values in outcomes.items()}


def _auto(path: Path) -> list[tuple[int, int, int]]:
    return [swatch.rgb for swatch in segmode.extract_palette(path, colors="auto")]


def _is_right(
    found: list[tuple[int, int, int]], truth: dict[str, list[str]], is_jpeg: bool
) -> bool:
    needed, allowed = (
        cdist(
            lab_of(found),
            lab_of(np.reshape([ImageColor.getrgb(code) for code in truth[key]], (-1, 3))),
        )
        for key in ("needed", "allowed")
    )
    has_all = (needed.min(axis=0) <= (5 if is_jpeg else 1)).all()
    has_no_other = (allowed.min(axis=1) <= (5 if is_jpeg else 1e-9)).all()
    return bool(has_all and has_no_other and len(set(allowed.argmin(axis=1))) == len(found))
