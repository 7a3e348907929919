import re
from pathlib import Path

import segmode

LAYERS = ["cli", "batch", "api", "results", "files", "regions", "palettes", "picture", "settings", "color", "engine"]


def test_imports_point_down():
    package = Path(segmode.__file__).parent
    for depth, layer in enumerate(LAYERS):
        sources = [*package.glob(f"{layer}/**/*.py"), *package.glob(f"{layer}.py")]
        imported = {
            name for path in sources for name in re.findall(r"(?:from|import) segmode\.(\w+)", path.read_text())
        }
        assert imported
        assert not imported & {*LAYERS[:depth], "estimators", "plots"}, layer


def test_every_public_name_loads():
    assert [getattr(segmode, name).__name__ for name in segmode.__all__] == segmode.__all__
