"""The palette file: JSON with a format version."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from segmode.pixels.settings import Settings
from segmode.pixels.swatch import Swatch

FORMAT = 1


def swatch_fields(swatch: Swatch) -> dict[str, Any]:
    """A swatch as JSON holds it."""
    return {
        "label": swatch.label,
        "hex": swatch.hex,
        "rgb": list(swatch.rgb),
        "share": swatch.share,
        "pixels": swatch.pixels,
    }


def encode_palette(swatches: Sequence[Swatch], settings: Settings | None) -> bytes:
    """The file's bytes, with one swatch on each line."""
    rows = ",\n".join(f"    {json.dumps(swatch_fields(swatch))}" for swatch in swatches)
    options = json.dumps(settings and asdict(settings))
    return f'{{\n  "format": {FORMAT},\n  "settings": {options},\n  "palette": [\n{rows}\n  ]\n}}\n'.encode()
