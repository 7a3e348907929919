"""How closely, how compactly and how quickly graphics are traced, beside vtracer."""

import io
import shutil
import subprocess
import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.color import rgb2lab

import segmode
from benchmarks.common import DATA, image_paths, load, race, table

WRONG_DISTANCE = 10  # in ΔE


def run(options: Namespace) -> None:
    if not (DATA / "graphics").is_dir():
        raise SystemExit("the graphics are absent; set SEGMODE_DATA to their folder")
    if not shutil.which("rsvg-convert"):
        raise SystemExit("rsvg-convert is not on the PATH; install librsvg")
    warnings.simplefilter("ignore", segmode.SegmodeWarning)
    tracers = {"segmode": ours, "vtracer": theirs}
    originals = sorted((DATA / "graphics").glob("*-512.png"))
    rows = []
    for source in ("128.png", "128.jpg", "512.png"):
        for name, tracer in tracers.items():
            wrong, size = score(tracer, originals, source)
            rows.append([source, name, f"{wrong:.2%}", f"{size:,.0f}"])
    table("Drawn at 512 pixels", ["Traced from", "Method", "Pixels wrong", "Median bytes"], rows)
    _time(originals, options.folder)


def _time(originals: list[Path], folder: Path) -> None:
    inputs = {
        "Graphics, 512 pixels": [x.read_bytes() for x in originals],
        "Graphics, 2,048 pixels": [
            _png(np.asarray(draw(ours(x.read_bytes()), 2048))) for x in originals[::12]
        ],
        "The folder's images": [_png(load(x)) for x in image_paths(folder, 4)],
    }
    rows = []
    for name, files in inputs.items():
        results = {x: segmode.segment(x, colors="auto") for x in files}
        entrants = {
            "vtracer": theirs,
            "whole": ours,
            "alone": lambda x, results=results: results[x].vector(),
        }
        peer, *own = race(entrants, files).values()
        rows.append([name, f"{1000 * peer:.0f}", *(f"{x / peer:.2f}" for x in own)])
    header = ["Images", "vtracer, ms", "Decoding, segment and vector", "vector alone"]
    table("Median time, as a share of vtracer's", header, rows)


def ours(content: bytes) -> str:
    return segmode.segment(content, colors="auto").vector()


def theirs(content: bytes) -> str:
    import vtracer

    return vtracer.convert_raw_image_to_svg(content)


def score(
    tracer: Callable[[bytes], str], originals: list[Path], source: str
) -> tuple[float, float]:
    """The mean share of wrong pixels and the median size, when the `source` files are traced."""
    wrong, sizes = [], []
    for path in originals:
        svg = tracer(path.with_name(path.name.replace("512.png", source)).read_bytes())
        original = Image.open(path)
        distances = np.linalg.norm(
            _on_white(draw(svg, original.width)) - _on_white(original), axis=2
        )
        wrong.append(np.mean(distances > WRONG_DISTANCE))
        sizes.append(len(svg.encode()))
    return float(np.mean(wrong)), float(np.median(sizes))


def draw(svg: str, width: int) -> Image.Image:
    """The SVG as librsvg draws it, in RGBA."""
    command = ["rsvg-convert", "--width", str(width)]
    done = subprocess.run(command, input=svg.encode(), capture_output=True, check=True)
    return Image.open(io.BytesIO(done.stdout)).convert("RGBA")


def _on_white(image: Image.Image) -> np.ndarray:
    flat = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return rgb2lab(np.asarray(flat, np.float32)[..., :3] / 255)


def _png(pixels: np.ndarray) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG", compress_level=1)
    return buffer.getvalue()
