import json

import numpy as np
from PIL import Image
from typer.testing import CliRunner

from segmode import segment
from segmode.cli import app


def test_default_outputs(images, tmp_path):
    run = CliRunner().invoke(app, [str(images / "coffee.png"), "-o", str(tmp_path), "--json"])
    files, expected = json.loads(run.stdout)["files"], segment(images / "coffee.png")
    assert np.array_equal(Image.open(files["labels"]), expected.labels)
    assert np.array_equal(Image.open(files["segmented"]), expected.render())
