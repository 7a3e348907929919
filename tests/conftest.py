import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from PIL import Image

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which is not part of the project."""
    folder = Path(os.environ.get("SEGMODE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data sets are absent; set SEGMODE_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def images():
    return ROOT / "images"


@pytest.fixture(scope="session")
def coffee(images):
    return np.asarray(Image.open(images / "coffee.png").convert("RGB"))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def folder(coffee, tmp_path, monkeypatch):
    """The folder `in`, of twelve small images, below the working directory."""
    monkeypatch.chdir(tmp_path)
    Path("in/deep").mkdir(parents=True)
    for index in range(12):
        crop = coffee[20 * index :, 30 * index :][:120:2, :160:2]
        Image.fromarray(crop).save(f"in/{'deep/' * (index % 2)}{index // 2}.png")
    return Path("in")
