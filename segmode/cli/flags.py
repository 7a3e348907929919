"""The command's flags. Those of the library's options are derived from `segmode.settings`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from segmode._constraints import Option, parse_number
from segmode.color.terms import NAMES
from segmode.results.formats import ALL_KINDS
from segmode.settings import (
    BACKGROUND,
    CALIBRATION_GROUP,
    EXAMPLE_GROUP,
    FIND_GROUP,
    METHOD_GROUP,
    OBJECTS_GROUP,
    OPTIONS,
    PIXELS_GROUP,
    READING_GROUP,
)

_OUTPUT_GROUP = "Output"
_MANY_GROUP = "Many files"
_DEFAULT_OUTPUT = "segmented"
_MORE_CHOICES = {
    "ignore": [BACKGROUND, *NAMES],
    "marker": [*NAMES],
    "unit": ["mm", "cm", "um", "in"],
}


class Flag(NamedTuple):
    """One flag. Its value is taken as text, because the option's own check gives the best error."""

    name: str
    metavar: str | None  # None for a switch, which takes no value.
    group: str | None
    help: str
    short_flag: str | None = None
    parse: Callable[[str], Any] | None = None
    is_repeatable: bool = False
    is_negated: bool = False  # The switch is spelled --no-NAME and sets the option to False.
    choices: Sequence[str] = ()  # The words that shell completion offers.

    @property
    def spellings(self) -> tuple[str, ...]:
        """The ways to write the flag, such as "-k" and "--colors"."""
        long = ("--no-" if self.is_negated else "--") + self.name.replace("_", "-")
        return (self.short_flag, long) if self.short_flag else (long,)


def _flag_for(name: str, option: Option) -> Flag:
    constraint, default, text = option.constraint, option.default, option.help
    if default is True:
        text = f"Do not {text[0].lower()}{text[1:]}"
    elif default and name != "regions":  # Without --regions, the command finds no regions at all.
        shown = str(default).removesuffix(".0")
        text = f"{text.removesuffix('.')} (default {shown})."
    return Flag(
        name,
        constraint.metavar,
        option.group,
        text,
        option.short_flag,
        constraint.parse,
        constraint.is_repeatable,
        is_negated=default is True,
        # In a placeholder such as N|auto, the words in lower case are literal values.
        choices=[x for x in (constraint.metavar or "").split("|") if x.islower()]
        + _MORE_CHOICES.get(name, []),
    )


def _option_flags(group: str) -> list[Flag]:
    return [_flag_for(name, option) for name, option in OPTIONS.items() if option.group == group]


# In the order of --help.
FLAGS = (
    *_option_flags(FIND_GROUP),
    Flag("shared_palette", None, FIND_GROUP, "Fit one palette for all the images."),
    Flag("objects", None, OBJECTS_GROUP, "Find and measure the objects on a background."),
    Flag(
        "labels",
        "FILE|DIR",
        OBJECTS_GROUP,
        "Measure this label map, or the map of the same name, instead of finding objects.",
    ),
    *_option_flags(OBJECTS_GROUP),
    Flag("paint", None, EXAMPLE_GROUP, "Open a page on which to paint strokes."),
    Flag(
        "strokes",
        "FILE|DIR",
        EXAMPLE_GROUP,
        "Spread these strokes, or those of the same name, into segments.",
    ),
    Flag(
        "learn",
        "FILE",
        EXAMPLE_GROUP,
        "Learn classes from --strokes, save them in this file, and apply them.",
    ),
    Flag(
        "names", "NAME,...", EXAMPLE_GROUP, "Name the classes to learn, in order or as COLOR=NAME."
    ),
    *_option_flags(EXAMPLE_GROUP),
    *_option_flags(CALIBRATION_GROUP),
    Flag(
        "output",
        "DIR",
        _OUTPUT_GROUP,
        f"The folder or URL for results (default {_DEFAULT_OUTPUT}).",
        "-o",
    ),
    Flag(
        "save",
        "KIND,...",
        _OUTPUT_GROUP,
        f"The files to write: {', '.join(ALL_KINDS)}; or default, all or none. The default is "
        "segmented,labels,palette, or for objects labels,palette,outlines,table. A folder also gets sheet.",
        choices=(*ALL_KINDS, "default", "all", "none"),
        is_repeatable=True,
    ),
    Flag("json", None, _OUTPUT_GROUP, "Print one line of JSON for each input."),
    Flag("quiet", None, _OUTPUT_GROUP, "Print only errors, notices, doubts and --json.", "-q"),
    Flag(
        "mask",
        "FILE|DIR",
        PIXELS_GROUP,
        "Use only the pixels that are not black in this mask, or in the mask of the same name.",
    ),
    Flag(
        "allow_missing_masks",
        None,
        PIXELS_GROUP,
        "Use the whole of an image that has no mask in the folder.",
    ),
    *_option_flags(PIXELS_GROUP),
    *_option_flags(READING_GROUP),
    Flag(
        "find",
        "COLOR,...|FILE",
        _MANY_GROUP,
        "Rank the images by these colours, or this image's.",
        choices=NAMES,
        is_repeatable=True,
    ),
    Flag(
        "from_list", "FILE", _MANY_GROUP, "Read a path or URL from each line of this file, or of -."
    ),
    Flag("jobs", "N", _MANY_GROUP, "How many cores to use (default all).", "-j", parse_number),
    Flag("scheduler", "ADDRESS", _MANY_GROUP, "Run on this Dask cluster."),
    Flag("force", None, _MANY_GROUP, "Process finished inputs again."),
    *_option_flags(METHOD_GROUP),
    Flag("compile", None, None, "Compile the kernels of an editable install, and stop."),
)


def read_plainly(arguments: Sequence[str]) -> dict[str, Any] | None:
    """Read a line of only paths, switches and `--flag value` pairs. Return None for any other.

    typer's parser loads pydantic, which would add a fifth to the time of a small image and 10 MB
    to its memory. So typer handles only help, completion, mistakes and the other spellings.
    """
    by_spelling = {spelling: flag for flag in FLAGS for spelling in flag.spellings}
    values: dict[str, Any] = {}
    words = iter(arguments)
    for word in words:
        if word == "-" or not word.startswith("-"):
            values.setdefault("paths", []).append(word)
        elif (flag := by_spelling.get(word)) is None:
            return None
        elif flag.metavar is None:
            values[flag.name] = True
        elif (value := next(words, "-")).startswith("-"):
            return None
        elif flag.is_repeatable:
            values.setdefault(flag.name, []).append(value)
        else:
            values[flag.name] = value
    # Shell completion calls the command with no arguments.
    return values if "paths" in values else None


def convert(values: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the text of the given flags into the values that the library takes."""
    converted = {"output": _DEFAULT_OUTPUT, **values}
    for flag in FLAGS:
        if flag.name in values and flag.is_negated:
            converted[flag.name] = False
        elif flag.name in values and flag.parse is not None:
            converted[flag.name] = flag.parse(values[flag.name])
    return converted
