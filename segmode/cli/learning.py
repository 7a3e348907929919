"""The `--learn` flag: learning classes from the inputs that have strokes."""

from collections.abc import Iterator
from typing import Any

from segmode._runtime.notices import about
from segmode._text import counted, printable
from segmode.batch.masks import strokes_at
from segmode.batch.planning import Item, make_plan
from segmode.batch.storage.locations import is_url, readable
from segmode.cli.screen import Screen
from segmode.errors import InputError
from segmode.io.read.images import read_picture
from segmode.io.read.strokes import read_strokes
from segmode.options import with_files_read
from segmode.picture.picture import Picture
from segmode.results.classes import Classes, check_classes_path
from segmode.settings import StrokeSettings, options_of
from segmode.supervised.learning import Names, learn
from segmode.supervised.strokes import Strokes

# These choose pixels. Strokes say which pixels to learn from, so learning does without them.
_SELECTING_OPTIONS = {"ignore", "tolerance", "rectangle"}


def with_classes_learned(paths: list[str], flags: dict[str, Any], screen: Screen) -> dict[str, Any]:
    """Learn and save the classes, and return the flags of a run that applies them."""
    if "learn" not in flags:
        raise InputError("--names names the classes to learn; add --learn FILE")
    if "strokes" not in flags or "classes" in flags:
        raise InputError("--learn makes new classes from strokes; give --strokes, and no --classes")
    if "-" in paths:
        raise InputError("--learn reads each image twice, so it cannot use standard input; save it")
    if is_url(flags["learn"]):
        raise InputError("--learn saves the classes in a local file; give a path, not a URL")
    check_classes_path(flags["learn"])
    plan = make_plan(paths, flags["output"], (), None, strokes_at(flags["strokes"]), ())
    painted = [item for item in plan.items if not item.is_unmatched]
    if not painted:
        raise InputError(
            f"no image has strokes in {printable(flags['strokes'])}; name each file as its image"
        )
    reading = (options_of(StrokeSettings).keys() - _SELECTING_OPTIONS) & flags.keys()
    settings = StrokeSettings(**with_files_read({name: flags[name] for name in reading}))
    names = _parse_names(flags["names"]) if "names" in flags else None
    classes = Classes(learn(_examples(painted, settings), names))
    classes.save(flags["learn"])
    if "quiet" not in flags:
        screen.show_message(
            "notice",
            f"learned {printable(', '.join(classes.names))} from {counted(len(painted), 'image')}, "
            f"and saved them in {printable(flags['learn'])}",
        )
    kept = {name: value for name, value in flags.items() if name != "strokes"}
    return kept | {"classes": flags["learn"]}


def _examples(items: list[Item], settings: StrokeSettings) -> Iterator[tuple[Picture, Strokes]]:
    for item in items:
        if item.labels is None:
            raise InputError(f"{printable(item.source)}: {item.problem}")
        picture = read_picture(readable(item.stored or item.source), None, settings, item.source)
        with about(item.source):
            strokes = read_strokes(readable(item.labels), picture, settings)
        yield picture, strokes


def _parse_names(text: str) -> Names:
    words = [word.strip() for word in text.split(",")]
    if not all("=" in word for word in words):
        return words
    return {color.strip(): name.strip() for color, name in (x.split("=", 1) for x in words)}
