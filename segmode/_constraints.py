"""How an option is declared, and the kinds of value that options accept.

The command imports this module for `--help`, so it must not import numpy or Pillow at the top.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar, get_args

from segmode._checks import between, positive, whole
from segmode.errors import InputError

Value = TypeVar("Value")


def parse_number(text: str) -> int | float | str:
    """Convert `text` to a number if it is one. Other text is left for the option's check."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


class Constraint(NamedTuple):
    """The values that an option accepts, in Python and on the command line."""

    # Takes the option's name and a value. Returns it as plain data, or raises an InputError.
    check: Callable[[str, Any], Any]
    description: str  # The type as docstrings show it.
    metavar: str | None  # The placeholder in --help, or None for a flag that takes no value.
    parse: Callable[[str], Any] | None = None  # Converts the flag's text, if it needs converting.
    is_repeatable: bool = False


class Option(NamedTuple):
    """The declaration of an option. See `option` for the fields."""

    default: Any
    constraint: Constraint
    group: str
    help: str
    details: str
    short_flag: str | None


@dataclass(frozen=True)
class ClassesOption:
    """Learned classes as settings hold them. Files record only the names and the checksum."""

    names: tuple[str, ...]
    checksum: str
    model: Any = field(default=None, compare=False, repr=False)  # A `ClassModel`, unless reloaded.


@dataclass(frozen=True)
class CatalogueOption:
    """A catalogue of colours as settings hold it. Files record only the checksum."""

    checksum: str
    # The name and the code of each RGB triple. It is None if the settings were reloaded.
    names: Mapping[tuple[int, int, int], tuple[str, str | None]] | None = field(
        default=None, compare=False, repr=False
    )


def option(
    default: Value,
    constraint: Constraint,
    group: str,
    help: str,
    *,
    details: str = "",
    short_flag: str | None = None,
    affects_result: bool = True,
) -> Value:
    """Declare a field of a settings class as an option.

    Parameters
    ----------
    default : object
        The value when the option is not given. It is not checked, so it may be None.
    constraint : Constraint
        The other values that it accepts.
    group : str
        The panel of `--help` in which its flag appears.
    help : str
        One sentence for both `--help` and the docstrings.
    details : str, optional
        Further sentences for the docstrings only.
    short_flag : str, optional
        A second spelling of the flag, such as "-k".
    affects_result : bool, default True
        If False, the option is neither recorded nor compared.
    """
    declared = Option(default, constraint, group, help, details, short_flag)
    return field(default=default, compare=affects_result, metadata={"option": declared})


def integer(low: int = 1, high: int | None = None) -> Constraint:
    """Accept a whole number from `low` to `high`."""
    return Constraint(lambda name, value: whole(name, value, low, high), "int", "N", parse_number)


def integer_or_auto(high: int) -> Constraint:
    """Accept "auto", or a whole number from 1 to `high`."""

    def check(name: str, value: object) -> int | str:
        if isinstance(value, str) and value == "auto":
            return "auto"
        with suppress(InputError):
            return whole(name, value, 1, high)
        raise InputError(f"{name} must be 'auto' or a whole number from 1 to {high}, not {value!r}")

    return Constraint(check, 'int or "auto"', "N|auto", parse_number)


def number(low: float, high: float) -> Constraint:
    """Accept a number from `low` to `high`."""
    return Constraint(
        lambda name, value: between(name, value, low, high), "float", f"{low}..{high}", parse_number
    )


def one_of(literal: Any) -> Constraint:
    """Accept one of the strings of a `Literal` type."""
    choices = get_args(literal)
    listed = f"{', '.join(map(repr, choices[:-1]))} or {choices[-1]!r}"

    def check(name: str, value: object) -> str:
        if not (isinstance(value, str) and value in choices):
            raise InputError(f"{name} must be {listed}, not {value!r}")
        return value

    quoted = ", ".join(f'"{choice}"' for choice in choices)
    return Constraint(check, f"{{{quoted}}}", "|".join(choices))


def color_list(keyword: str) -> Constraint:
    """Accept any number of colours, among which `keyword` may appear. They become hex codes."""

    def check(_name: str, value: object) -> tuple[str, ...]:
        return () if value is None else _hex_codes(value, keyword)

    return Constraint(check, "str or sequence of colours", "COLOR,...", is_repeatable=True)


def palette_colors(high: int) -> Constraint:
    """Accept 1 to `high` colours. A palette file must have been read before the check."""

    def check(name: str, value: object) -> tuple[str, ...]:
        codes = _hex_codes(value)
        if not 1 <= len(codes) <= high:
            raise InputError(f"the {name} has {len(codes)} colours; give 1 to {high}")
        return codes

    return Constraint(check, "Palette, path, str or sequence of colours", "FILE|COLORS")


def _hex_codes(colors: object, keyword: str | None = None) -> tuple[str, ...]:
    from segmode.color.notation import color_words, parse_color, to_hex

    return tuple(
        word.lower()
        if isinstance(word, str) and word.lower() == keyword
        else to_hex(parse_color(word))
        for word in color_words(colors)
    )


def _check_rectangle(name: str, value: Any) -> tuple[int, int, int, int]:
    try:
        x, y, width, height = value
        return whole("x", x, 0), whole("y", y, 0), whole("width", width), whole("height", height)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be x, y, width and height in whole pixels, "
            f"such as 10,20,300,200, not {value!r}"
        ) from None


def _check_unit(name: str, value: object) -> str:
    if not (isinstance(value, str) and value.isalpha()):
        raise InputError(f"{name} must be a word such as mm, not {value!r}")
    return value


def _check_scale(name: str, value: object) -> float | str:
    if not isinstance(value, str):
        return positive(name, value)
    if value.lower() != "dpi":
        raise InputError(f"{name} must be a positive number of pixels, or 'dpi', not {value!r}")
    return "dpi"


def _parse_marker(text: str) -> object:
    numbers = tuple(map(parse_number, text.split(",")))
    return numbers if len(numbers) == 2 and str not in map(type, numbers) else text


def _check_marker(name: str, value: Any) -> str | tuple[float, float]:
    """Return a position, or a colour as a lower-case word or a hex code."""
    if not isinstance(value, str) and hasattr(value, "__len__") and len(value) == 2:
        return between(f"{name}'s x", value[0], 0, 1e9), between(f"{name}'s y", value[1], 0, 1e9)
    codes = _hex_codes(value)
    if len(codes) != 1:
        raise InputError(f"{name} must be one colour, or a position x,y, not {value!r}")
    # A word such as "blue" covers a range of colours, so it must not become #0000ff.
    return value.lower() if isinstance(value, str) and value.isalpha() else codes[0]


def _check_card_reference(name: str, value: Any) -> tuple[tuple[float, ...], ...]:
    """Accept 24 CIELAB triples. `options.py` has converted files and other colours to these."""
    with suppress(TypeError, ValueError):
        patches = tuple(tuple(map(float, patch)) for patch in value)
        if len(patches) == 24 and all(len(patch) == 3 for patch in patches):
            return patches
    raise InputError(f"{name} must hold the 24 colours of the card")


def _check_classes(name: str, value: Any) -> "ClassesOption":
    """Accept what `options.py` makes of a classes file, or what `recorded` wrote of it."""
    if isinstance(value, ClassesOption):
        return value
    with suppress(TypeError, LookupError):
        return ClassesOption(tuple(value["names"]), str(value["checksum"]))
    raise InputError(f"{name} must be the result of learn_classes, or the path of a saved one")


def _check_catalogue(name: str, value: Any) -> CatalogueOption:
    """Accept what `options.py` makes of a catalogue, or what `recorded` wrote of it."""
    return value if isinstance(value, CatalogueOption) else CatalogueOption(str(value["checksum"]))


SWITCH = Constraint(lambda _name, value: bool(value), "bool", None)
LENGTH = Constraint(positive, "float", "PIXELS", parse_number)
UNIT = Constraint(_check_unit, "str", "NAME")
RECTANGLE = Constraint(
    _check_rectangle,
    "(x, y, width, height)",
    "X,Y,W,H",
    lambda text: tuple(map(parse_number, text.split(","))),
)
SCALE = Constraint(_check_scale, 'float or "dpi"', "PIXELS|dpi", parse_number)
REAL_LENGTH = Constraint(positive, "float", "SIZE", parse_number)
MARKER = Constraint(_check_marker, "colour or (x, y)", "COLOR|X,Y", _parse_marker)
CARD_REFERENCE = Constraint(_check_card_reference, "path or sequence of 24 colours", "FILE")
CLASSES = Constraint(_check_classes, "Classes or path", "FILE")
CATALOGUE = Constraint(_check_catalogue, "Palette, path, str or sequence of colours", "FILE|COLORS")
