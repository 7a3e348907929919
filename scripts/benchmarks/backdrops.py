"""Taking a backdrop away: against the true masks of composites."""

import io
from argparse import Namespace
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageFilter

import segmode
from benchmarks.common import DATA, table
from segmode._arrays import Bytes, Flags

BACKDROPS = [
    (245, 245, 245),
    (200, 200, 205),
    (150, 155, 158),
    (225, 210, 180),
    (120, 160, 210),
    (70, 70, 75),
]


def run(_options: Namespace) -> None:
    if not (DATA / "specimens").is_dir():
        raise SystemExit("the specimens are absent; set SEGMODE_DATA to their folder")
    scores = {"segmode": overlaps()}
    table(
        "Overlap of the kept pixels with the specimen's own",
        ["Method", "Mean", "Worst"],
        [[name, f"{np.mean(values):.3f}", f"{min(values):.3f}"] for name, values in scores.items()],
    )


def overlaps(seed: int = 0) -> list[float]:
    scores = []
    for jpeg, truth in composites(seed):
        kept = segmode.segment(jpeg, ignore="background").labels > 0
        scores.append((kept & truth).sum() / (kept | truth).sum())
    return scores


def composites(seed: int) -> Iterator[tuple[bytes, Flags]]:
    """Each specimen on each backdrop, with uneven light, a soft shadow, blur and noise."""
    rng = np.random.default_rng(seed)
    for path in sorted((DATA / "specimens").glob("*.png")):
        for color in BACKDROPS:
            specimen = (
                Image.open(path)
                .convert("RGBA")
                .rotate(rng.uniform(0, 360), Image.BICUBIC, expand=True)
            )
            layer = np.pad(np.asarray(specimen, float), ((60, 60), (90, 90), (0, 0)))
            opacity = layer[..., 3:] / 255
            shadow = Image.fromarray(
                np.roll(layer[..., 3], rng.integers(4, 16, 2), (0, 1)).astype(np.uint8)
            )
            shade = (
                np.asarray(shadow.filter(ImageFilter.GaussianBlur(rng.uniform(6, 16))))[..., None]
                / 255
            )
            image = (
                np.multiply(color, 1 - rng.uniform(0.1, 0.35) * shade) * (1 - opacity)
                + layer[..., :3] * opacity
            )
            yield _photographed(image, rng), opacity[..., 0] > 0.5


def plate(count: int, shape: tuple[int, int] = (3000, 4000)) -> bytes:
    """A JPEG of about `count` shaded discs on paper."""
    rng = np.random.default_rng(0)
    pitch = int((shape[0] * shape[1] / count) ** 0.5)
    image = np.full((*shape, 3), (215, 210, 200), np.float32)
    y, x = np.indices((pitch, pitch)) / pitch - 0.5
    for top in range(0, shape[0] - pitch + 1, pitch):
        for left in range(0, shape[1] - pitch + 1, pitch):
            inside = np.hypot(x, y) < rng.uniform(0.15, 0.3)
            image[top : top + pitch, left : left + pitch][inside] = np.outer(
                1 + y[inside], rng.uniform(20, 130, 3)
            )
    return _photographed(image, rng)


def _photographed(image: Bytes, rng: np.random.Generator) -> bytes:
    y, x = (np.linspace(-1, 1, size) for size in image.shape[:2])
    light = (
        1 - rng.uniform(0, 0.18) * (x * x + y[:, None] ** 2) / 2 - rng.uniform(0, 0.06) * (x + 1)
    )
    lit = Image.fromarray((image * light[..., None]).clip(0, 255).astype(np.uint8))
    blurred = np.asarray(lit.filter(ImageFilter.GaussianBlur(rng.uniform(0.4, 1))))
    jpeg = io.BytesIO()
    noisy = rng.normal(blurred, rng.uniform(1, 3)).clip(0, 255)
    Image.fromarray(noisy.astype(np.uint8)).save(jpeg, "JPEG", quality=int(rng.integers(80, 93)))
    return jpeg.getvalue()
