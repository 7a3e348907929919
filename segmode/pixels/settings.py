"""The options that shape a palette."""

from dataclasses import dataclass
from typing import Literal, get_args

from segmode._checks import fraction, whole
from segmode.errors import InputError

Colors = int | Literal["auto"]
Method = Literal["refined", "paper"]
SpaceName = Literal["lab", "rgb"]

MAX_COLORS = 255  # with 0 for ignored pixels, labels fit a byte and an indexed PNG
MAX_CENTERS = 2000  # merging traces ridgelines between up to this many clusters


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options that made a result; see `segment`."""

    colors: Colors = 6
    method: Method = "refined"
    centers: int = 100
    separability: float = 0.5
    coverage: float = 0.95
    space: SpaceName = "lab"

    def __post_init__(self) -> None:
        checked = {
            "colors": count_or_auto("colors", self.colors, MAX_COLORS),
            "centers": whole("centers", self.centers, 1, MAX_CENTERS),
            "separability": fraction("separability", self.separability),
            "coverage": fraction("coverage", self.coverage),
        }
        for name, value in checked.items():  # as plain Python numbers, which JSON can hold
            object.__setattr__(self, name, value)
        for name, choices in (("method", get_args(Method)), ("space", get_args(SpaceName))):
            if getattr(self, name) not in choices:
                raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {getattr(self, name)!r}")

    @property
    def _center_count(self) -> int:
        """`centers`, grown when the count needs it."""
        return self.centers if self.colors == "auto" else max(self.centers, 2 * self.colors)


def count_or_auto(name: str, value: object, high: int) -> Colors:
    """`value` as "auto" or an int from 1 to `high`."""
    if isinstance(value, str) and value == "auto":
        return "auto"
    try:
        return whole(name, value, 1, high)
    except InputError:
        raise InputError(f"{name} must be 'auto' or a whole number from 1 to {high}, not {value!r}") from None
