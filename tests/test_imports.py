"""A run imports only what its mode needs."""

import subprocess
import sys

from PIL import Image

UNNEEDED = [
    "cv2",
    "multiprocessing",
    "PIL.ImageCms",
    "scipy",
    "segmode.batch.outputs.sheet",
    "segmode.engine._modal.hmac",
    "segmode.engine._runts.spanning",
    "segmode.io.read.tiff",
    "segmode.graphics.edge_labels",
    "segmode.results.explorer",
    "segmode.results.theme",
]


def test_the_colours_of_a_photograph_need_no_other_mode(coffee, tmp_path):
    Image.fromarray(coffee).save(tmp_path / "photo.jpg")
    arguments = [tmp_path / "photo.jpg", "-o", tmp_path]
    command = [sys.executable, "-X", "importtime", "-m", "segmode", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    # Where no compiled code fits, numba brings libraries of its own.
    theirs = {"multiprocessing", "scipy"} if "numba" in imported else set()
    assert imported & set(UNNEEDED) <= theirs
