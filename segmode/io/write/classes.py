"""Learned classes as JSON: the fields of `ClassModel`, with a format version."""

import json

from segmode.color.notation import to_hex
from segmode.supervised.class_model import ClassModel

FORMAT = 1
KIND = "segmode-classes"


def classes_json(model: ClassModel) -> str:
    """The file's text, with one class on each line."""
    fields = {
        "format": FORMAT,
        "kind": KIND,
        "transform": model.transform,
        "bandwidth": model.bandwidth,
    }
    classes = zip(model.names, model.colors, model.priors, model.points, strict=True)
    rows = (
        json.dumps(
            {"label": label, "name": name, "hex": to_hex(rgb), "prior": prior, "points": points}
        )
        for label, (name, rgb, prior, points) in enumerate(classes, 1)
    )
    head = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in fields.items())
    return "{\n" + head + '  "classes": [\n    ' + ",\n    ".join(rows) + "\n  ]\n}\n"
