"""Speed beside release 0.1.0, timed in the same run."""

import tempfile
from argparse import Namespace
from contextlib import chdir
from functools import partial
from pathlib import Path

from PIL import Image

import segmode
from benchmarks import releases
from benchmarks.common import image_paths, load, race, table
from benchmarks.processes import COMMAND, run_command

FOLDER_SIZE = 24


def run(options: Namespace) -> None:
    small = [load(path, 0.15) for path in image_paths(options.folder, 50)]
    large = [load(path, 12) for path in image_paths(options.large or options.folder, 4)]
    packages = {"0.1.0": releases.first_release(), "now": segmode}
    colors = {name: package.segment for name, package in packages.items()}
    regions = {name: package.segment_regions for name, package in packages.items()}
    times = {
        "Array to labels, 0.15 megapixels": race(colors, small, 5),
        "Array to labels, 12 megapixels": race(colors, large, 8),
        "Regions, 0.15 megapixels": race(regions, small, 2),
    }
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        Image.fromarray(small[0]).save("small.jpg", quality=90)
        Path("large").mkdir()
        for index in range(FOLDER_SIZE):
            Image.fromarray(large[index % len(large)]).save(f"large/{index}.jpg", quality=90)
        times["The first run, which compiles"] = _race_commands("small.jpg", 2, cached=False)
        times["A later run on one small JPEG"] = _race_commands("small.jpg", 11)
        times[f"A folder of {FOLDER_SIZE} JPEGs of 12 megapixels"] = _race_commands("large", 5)
    table(
        "Beside release 0.1.0, medians",
        ["Job", "0.1.0, ms", "Now, ms", "Times as fast"],
        [
            [
                job,
                f"{t['0.1.0'] * 1e3:.1f}",
                f"{t['now'] * 1e3:.1f}",
                f"{t['0.1.0'] / t['now']:.2f}",
            ]
            for job, t in times.items()
        ],
    )


def _race_commands(argument: str, rounds: int, cached: bool = True) -> dict[str, float]:
    def whole_run(command: list[object], argument: str) -> None:
        with tempfile.TemporaryDirectory() as empty:
            cache = {} if cached else {"NUMBA_CACHE_DIR": empty}
            run_command([*command, argument], PYTHONPATH=str(releases.FOLDER), **cache)

    commands = {"0.1.0": [*COMMAND[:-1], releases.NAME], "now": COMMAND}
    entrants = {name: partial(whole_run, command) for name, command in commands.items()}
    return race(entrants, [argument], rounds)
