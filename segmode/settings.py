"""The options that shape a result, checked and in plain values that JSON can hold."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, get_args

from segmode._checks import between, fraction, positive, whole
from segmode.color.notation import color_words, parse_color, to_hex
from segmode.color.spaces import SpaceName
from segmode.errors import InputError

Count = int | Literal["auto"]
Method = Literal["refined", "paper"]
Polarity = Literal["auto", "light", "dark"]
Rectangle = tuple[int, int, int, int]  # x, y, width and height

BACKGROUND = "background"
MAX_COLORS = 255  # with 0 for ignored pixels, labels fit a byte and an indexed PNG
MAX_CENTERS = 2000  # merging traces ridgelines between up to this many clusters
MAX_REGIONS = 5000
MAX_PIXELS = 300_000_000
_ADDED_LATER = {"added later": True}
_CHOICES = {"method": get_args(Method), "space": get_args(SpaceName)}


@dataclass(frozen=True, kw_only=True)
class PixelSettings:
    """How an image is read, and which of its pixels count."""

    rectangle: Rectangle | None = None
    ignore: tuple[str, ...] = ()
    tolerance: float = 5.0
    frame: int | None = None
    stretch: bool = False
    neutral: Rectangle | None = field(default=None, metadata=_ADDED_LATER)
    max_pixels: int = field(default=MAX_PIXELS, compare=False)  # a guard, which changes no result

    # The stages that all modes share ask these, so that they need not know the modes.
    seeks_objects: ClassVar[bool] = False

    @property
    def object_hints(self) -> tuple[float | None, Polarity]:
        """The diameter and the polarity that the user expects of objects."""
        return None, "auto"

    @property
    def real_unit(self) -> str | None:
        """The unit of real sizes, or None if there is no scale."""
        return None

    @property
    def palette_settings(self) -> "Settings":
        """The settings for extracting a palette that is comparable with this mode's."""
        return Settings()

    def __post_init__(self) -> None:
        self._set(
            rectangle=None if self.rectangle is None else _rectangle("rectangle", self.rectangle),
            neutral=None if self.neutral is None else _rectangle("neutral", self.neutral),
            ignore=() if self.ignore is None else tuple(map(_ignored, color_words(self.ignore))),
            tolerance=between("tolerance", self.tolerance, 0, 100),
            frame=None if self.frame is None else whole("frame", self.frame, 0),
            stretch=bool(self.stretch),
            max_pixels=whole("max_pixels", self.max_pixels),
        )

    def _set(self, **values: object) -> None:
        self.__dict__.update(values)


@dataclass(frozen=True, kw_only=True)
class Settings(PixelSettings):
    """The options that made a palette or a segmentation by colour; see `segment`."""

    colors: Count = 6
    method: Method = "refined"
    centers: int = 100
    separability: float = 0.5
    coverage: float = 0.95
    space: SpaceName = "lab"
    palette: tuple[str, ...] | None = None
    smooth: bool = field(default=False, metadata=_ADDED_LATER)

    @property
    def palette_settings(self) -> "Settings":
        return self

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            colors=count_or_auto("colors", self.colors, MAX_COLORS),
            centers=whole("centers", self.centers, 1, MAX_CENTERS),
            separability=fraction("separability", self.separability),
            coverage=fraction("coverage", self.coverage),
            smooth=bool(self.smooth),
        )
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be {' or '.join(map(repr, choices))}, not {getattr(self, name)!r}"
                )
        if self.palette is not None:
            given = tuple(to_hex(parse_color(word)) for word in color_words(self.palette))
            if not 1 <= len(given) <= MAX_COLORS:
                raise InputError(f"the palette has {len(given)} colours; give 1 to {MAX_COLORS}")
            self._set(palette=given, colors=len(given))


@dataclass(frozen=True, kw_only=True)
class ObjectSettings(Settings):
    """The options that found and measured objects; see `segment_objects`."""

    min_area: Count = "auto"
    split: bool = True
    scale: float | None = None
    unit: str = "mm"
    diameter: float | None = field(default=None, metadata=_ADDED_LATER)
    polarity: Polarity = field(default="auto", metadata=_ADDED_LATER)
    max_area: int | None = field(default=None, metadata=_ADDED_LATER)
    clear_border: bool = field(default=False, metadata=_ADDED_LATER)

    seeks_objects = True

    @property
    def object_hints(self) -> tuple[float | None, Polarity]:
        return self.diameter, self.polarity

    @property
    def real_unit(self) -> str | None:
        return self.unit if self.scale else None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            min_area=count_or_auto("min_area", self.min_area, MAX_PIXELS),
            split=bool(self.split),
            scale=None if self.scale is None else positive("scale", self.scale),
            diameter=None if self.diameter is None else positive("diameter", self.diameter),
            max_area=None if self.max_area is None else whole("max_area", self.max_area),
            clear_border=bool(self.clear_border),
        )
        if not (isinstance(self.polarity, str) and self.polarity in get_args(Polarity)):
            raise InputError(f"polarity must be 'auto', 'light' or 'dark', not {self.polarity!r}")
        if self.max_area is not None and self.min_area != "auto" and self.max_area < self.min_area:
            raise InputError(
                f"max_area ({self.max_area}) is below min_area ({self.min_area}), "
                "so no object could be kept; raise it"
            )
        if not (isinstance(self.unit, str) and self.unit.isalpha()):
            raise InputError(f"unit must be a word such as mm, not {self.unit!r}")


@dataclass(frozen=True, kw_only=True)
class RegionSettings(PixelSettings):
    """The options that made connected regions; see `segment_regions`."""

    regions: Count = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(regions=count_or_auto("regions", self.regions, MAX_REGIONS))


def recorded(settings: PixelSettings) -> dict[str, Any]:
    """The options as files hold them. Those added since format 1 are written only when they are in use."""
    return {
        item.name: getattr(settings, item.name)
        for item in fields(settings)
        if item.compare
        and not (item.metadata == _ADDED_LATER and getattr(settings, item.name) == item.default)
    }


def settings_from(options: dict[str, Any]) -> Settings | RegionSettings:
    """The inverse of `recorded`."""
    if "regions" in options:
        return RegionSettings(**options)
    return ObjectSettings(**options) if "split" in options else Settings(**options)


def center_count(settings: Settings) -> int:
    """`centers`, grown when the count needs it."""
    return (
        settings.centers
        if settings.colors == "auto"
        else max(settings.centers, 2 * settings.colors)
    )


def count_or_auto(name: str, value: object, high: int) -> Count:
    """`value` as "auto" or an int from 1 to `high`."""
    if isinstance(value, str) and value == "auto":
        return "auto"
    try:
        return whole(name, value, 1, high)
    except InputError:
        raise InputError(
            f"{name} must be 'auto' or a whole number from 1 to {high}, not {value!r}"
        ) from None


def _ignored(word: object) -> str:
    return (
        BACKGROUND
        if isinstance(word, str) and word.lower() == BACKGROUND
        else to_hex(parse_color(word))
    )


def _rectangle(name: str, value: Any) -> Rectangle:
    try:
        x, y, width, height = value
        return whole("x", x, 0), whole("y", y, 0), whole("width", width), whole("height", height)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be x, y, width and height in whole pixels, such as 10,20,300,200, not {value!r}"
        ) from None
