"""The kinds of file that results are saved as, and how their names end."""

from collections.abc import Collection, Iterable

from segmode.errors import InputError

Kinds = str | Iterable[str]
Files = dict[str, str | list[str]]  # for each kind its path or, where each segment has a file, their paths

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
    "sheet": ".thumbnail.jpg",
}
COLOR_KINDS = {**_COMMON, "confidence": ".confidence.png"}
REGION_KINDS = {
    **_COMMON,
    "table": ".regions.csv",
    "svg": ".regions.svg",
    "coco": ".coco.json",
    "strength": ".strength.png",
}
SUFFIXES = COLOR_KINDS | REGION_KINDS
DEFAULT_KINDS = ("segmented", "labels", "palette")


def parse_kinds(kinds: Kinds, known: Collection[str]) -> tuple[str, ...]:
    """The `known` kinds that `kinds` names, in a fixed order. It may also say "default", "all" or "none"."""
    groups = {"default": DEFAULT_KINDS, "all": known, "none": ()}
    texts = [kinds] if isinstance(kinds, str) else kinds
    words = [word for text in texts for word in str(text).lower().replace(",", " ").split()]
    for word in words:
        if word not in known and word not in groups:
            raise InputError(f"cannot save {word!r} from this kind of run; choose from {', '.join([*known, *groups])}")
    wanted = {kind for word in words for kind in groups.get(word, [word])}
    return tuple(kind for kind in known if kind in wanted)


def paths_of(stem: str, kind: str, segments: int) -> str | list[str]:
    """A kind's entry in `Files`, for a result with this many `segments`."""
    suffix = SUFFIXES[kind]
    return [stem + suffix.format(label) for label in range(1, segments + 1)] if "{}" in suffix else stem + suffix
