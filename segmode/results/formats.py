"""The kinds of file that results are saved as, and how their names end."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from segmode.errors import InputError

Kinds = str | Iterable[str]
# For each kind its path or, where it is several files, their paths.
Files = dict[str, str | list[str]]


class FormatRegistry(NamedTuple):
    """The kinds of file that one type of result can be saved as, each with its suffix."""

    suffixes: Mapping[str, str]  # "|" separates several files, and "{}" stands for each label.
    defaults: tuple[str, ...] = ("segmented", "labels", "palette")

    def parse(self, kinds: Kinds) -> tuple[str, ...]:
        """Return the named kinds in a fixed order, expanding "default", "all" and "none"."""
        groups: dict[str, Iterable[str]] = {
            "default": self.defaults,
            "all": self.suffixes,
            "none": (),
        }
        texts = [kinds] if isinstance(kinds, str) else kinds
        words = [word for text in texts for word in str(text).lower().replace(",", " ").split()]
        for word in words:
            if word not in self.suffixes and word not in groups:
                choices = ", ".join([*self.suffixes, *groups])
                raise InputError(
                    f"cannot save {word!r} from this kind of run; choose from {choices}"
                )
        wanted = {kind for word in words for kind in groups.get(word, [word])}
        return tuple(kind for kind in self.suffixes if kind in wanted)

    def files(self, stem: str, kinds: Iterable[str], labels: Sequence[int]) -> Files:
        """Return the paths that a result whose segments have these `labels` is saved under."""
        files: Files = {}
        for kind in kinds:
            suffix = self.suffixes[kind]
            if "{}" in suffix:
                files[kind] = [stem + suffix.format(label) for label in labels]
            elif "|" in suffix:
                files[kind] = [stem + each for each in suffix.split("|")]
            else:
                files[kind] = stem + suffix
        return files


_COMMON = {
    "segmented": ".segmented.png",
    "labels": ".labels.png",
    "palette": ".palette.json",
    "boundaries": ".boundaries.png",
    "masks": ".mask-{}.png",
    "cutouts": ".cutout-{}.png",
    "card": ".card.png",
    "css": ".palette.css",
    "gpl": ".palette.gpl",
    "ase": ".palette.ase",
    "vector": ".vector.svg",
    "tokens": ".tokens.json",
    "tailwind": ".tailwind.css",
    "paint-by-numbers": ".paint-by-numbers.svg",
    "sheet": ".thumbnail.jpg",
    "theme": ".theme.css|.theme.json",
}
ANNOTATIONS = {
    "coco": ".coco.json",
    "coco-polygons": ".coco-polygons.json",
    "yolo": ".yolo.txt",
    "label-studio": ".label-studio.json",
}
COLOR_KINDS = FormatRegistry(
    {**_COMMON, "confidence": ".confidence.png", "explorer": ".explorer.html"}
)
REGION_KINDS = FormatRegistry(
    {
        **_COMMON,
        "table": ".regions.csv",
        "svg": ".regions.svg",
        **ANNOTATIONS,
        "strength": ".strength.png",
    }
)
OBJECT_KINDS = FormatRegistry(
    {
        **_COMMON,
        "outlines": ".outlines.png",
        "table": ".objects.csv",
        "svg": ".objects.svg",
        **ANNOTATIONS,
    },
    defaults=("labels", "palette", "outlines", "table"),
)
STROKE_KINDS = FormatRegistry(
    {
        **_COMMON,
        "table": ".segments.csv",
        "svg": ".segments.svg",
        **ANNOTATIONS,
        "confidence": ".confidence.png",
    }
)
_REGISTRIES = COLOR_KINDS, REGION_KINDS, OBJECT_KINDS, STROKE_KINDS
ALL_KINDS = tuple(dict.fromkeys(kind for registry in _REGISTRIES for kind in registry.suffixes))
ALL_SUFFIXES = {suffix for registry in _REGISTRIES for suffix in registry.suffixes.values()}


def suffix_pattern(suffixes: Iterable[str]) -> str:
    """A regular expression for any of `suffixes`, with any label in them."""
    each = sorted(suffix for several in suffixes for suffix in several.split("|"))
    return "|".join(re.escape(suffix).replace(r"\{\}", r"\d+") for suffix in each) or "(?!)"
