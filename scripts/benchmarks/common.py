"""Loading, timing and printing."""

import os
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from segmode._arrays import Bytes

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("SEGMODE_DATA", ROOT.parent / "shared" / "data"))


def image_paths(folder: Path, most: int | None = None) -> list[Path]:
    """The images under `folder`, thinned evenly to `most`."""
    paths = sorted(
        path for path in folder.rglob("*") if path.suffix.lower() in Image.registered_extensions()
    )
    if not paths:
        raise SystemExit(f"{folder} holds no images; name a folder that does")
    return paths[:: -(-len(paths) // (most or len(paths)))]


def load(path: Path, megapixels: float | None = None) -> Bytes:
    """An RGB array, resampled if it is not within 5% of `megapixels`."""
    image = Image.open(path).convert("RGB")
    ratio = megapixels * 1e6 / (image.width * image.height) if megapixels else 1
    if abs(ratio - 1) > 0.05:
        image = image.resize(
            (round(image.width * ratio**0.5), round(image.height * ratio**0.5)), Image.LANCZOS
        )
    return np.array(image)


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def race(
    entrants: Mapping[str, Callable[..., object]], inputs: Sequence[object], rounds: int = 1
) -> dict[str, float]:
    """Each entrant's median seconds for one input. They take turns, after a warm-up."""
    times: dict[str, list[float]] = {name: [] for name in entrants}
    for call in entrants.values():
        call(inputs[0])
    for item in list(inputs) * rounds:
        for name, call in entrants.items():
            _let_threads_rest()
            times[name].append(seconds(lambda call=call, item=item: call(item)))
    return {name: float(np.median(values)) for name, values in times.items()}


def _let_threads_rest() -> None:
    """OpenMP and BLAS threads spin after their work, and would take a core from the next entrant."""
    for _ in range(50):
        busy = time.process_time()
        time.sleep(0.005)
        if time.process_time() - busy < 0.001:
            return


def peak_bytes(call: Callable[[], object]) -> int:
    """The most that Python and numpy hold at once during `call`. segmode's kernels allocate nothing."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for line in lines:
        print(
            "| "
            + " | ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True))
            + " |",
            flush=True,
        )
