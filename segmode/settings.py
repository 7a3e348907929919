"""The options that shape a result. Each is declared once, as a field of a settings class.

An option's check, its error message, its flag and its entry in the docstrings all follow from that
declaration. The command imports this module for `--help`, so it must not import numpy or Pillow.
"""

from dataclasses import dataclass, fields
from functools import cache
from typing import Any, ClassVar, Literal, NamedTuple

from segmode._constraints import (
    CARD_REFERENCE,
    CATALOGUE,
    CLASSES,
    LENGTH,
    MARKER,
    REAL_LENGTH,
    RECTANGLE,
    SCALE,
    SWITCH,
    UNIT,
    CatalogueOption,
    ClassesOption,
    Option,
    color_list,
    integer,
    integer_or_auto,
    number,
    one_of,
    option,
    palette_colors,
)
from segmode.color.space_names import SpaceName
from segmode.errors import InputError

Count = int | Literal["auto"]
Method = Literal["refined", "paper"]
Polarity = Literal["auto", "light", "dark"]
Rectangle = tuple[int, int, int, int]  # x, y, width and height
Scale = float | Literal["dpi"]
Marker = str | tuple[float, float]  # A colour, or the x and y of a point inside the marker.

BACKGROUND = "background"
MAX_COLORS = 255  # With 0 for ignored pixels, labels then fit a byte and an indexed PNG.
MAX_CENTERS = 2000  # Merging traces ridgelines between up to this many clusters.
MAX_CATALOGUE = 50_000  # Choosing needs about 4 KB of memory for each of its colours.
MAX_REGIONS = 5000
MAX_PIXELS = 300_000_000

# The panels of --help in which options appear.
FIND_GROUP = "What to find"
OBJECTS_GROUP = "Objects"
PIXELS_GROUP = "Which pixels count"
READING_GROUP = "Reading"
EXAMPLE_GROUP = "Segmenting by example"
CALIBRATION_GROUP = "Calibration"
METHOD_GROUP = "The method"


class ScaleRequest(NamedTuple):
    """The options that give real sizes. Either `scale` is set, or both marker fields are."""

    scale: Scale | None
    marker: Marker | None
    marker_size: float | None
    unit: str


@dataclass(frozen=True, kw_only=True)
class PixelSettings:
    """How an image is read, and which of its pixels count.

    Creating any settings checks each option and converts it to plain data that JSON can hold.
    """

    rectangle: Rectangle | None = option(
        None, RECTANGLE, PIXELS_GROUP, "Use only the pixels in this rectangle."
    )
    ignore: tuple[str, ...] = option(
        (),
        color_list(BACKGROUND),
        PIXELS_GROUP,
        "Leave out these colours, or the 'background'.",
        details="The background is the plain surface that the objects lie on.",
    )
    tolerance: float = option(
        5.0,
        number(0, 100),
        PIXELS_GROUP,
        "Also ignore colours within this delta E.",
        details="A higher value removes more of the background too.",
    )
    frame: int | None = option(
        None, integer(0), READING_GROUP, "The frame of the file to read, from 0."
    )
    stretch: bool = option(
        False, SWITCH, READING_GROUP, "Scale 16-bit and float data by their own range."
    )
    neutral: Rectangle | None = option(
        None, RECTANGLE, CALIBRATION_GROUP, "Balance the colours so that this rectangle is grey."
    )
    color_card: bool = option(
        False,
        SWITCH,
        CALIBRATION_GROUP,
        "Correct the colours by a 24-patch ColorChecker in the image.",
        details="The card is left out of the result. An image without a card is an error.",
    )
    card_reference: tuple[tuple[float, ...], ...] | None = option(
        None,
        CARD_REFERENCE,
        CALIBRATION_GROUP,
        "The true colours of another maker's card, from dark skin to black.",
        details="It implies `color_card`.",
    )
    max_pixels: int = option(
        MAX_PIXELS, integer(), READING_GROUP, "Refuse files with more pixels.", affects_result=False
    )

    # Stages that all modes share use the members below, so they need not know the modes.
    seeks_objects: ClassVar[bool] = False
    takes_strokes: ClassVar[bool] = False

    @property
    def object_hints(self) -> tuple[float | None, Polarity]:
        """The diameter and the polarity that the user expects of objects."""
        return None, "auto"

    @property
    def scale_request(self) -> "ScaleRequest | None":
        """Where real sizes come from, or None if they are not wanted."""
        return None

    @property
    def real_unit(self) -> str | None:
        """The unit of real sizes, or None if there is no scale."""
        return self.scale_request and self.scale_request.unit

    @property
    def class_names(self) -> tuple[str, ...]:
        """The names of the learned classes, if any are applied."""
        return ()

    @property
    def catalogue(self) -> CatalogueOption | None:
        """The catalogue that the colours are chosen from, if any."""
        return None

    @property
    def background_class(self) -> int | None:
        """The label of the class named "background", if the background is to be ignored."""
        names = [name.lower() for name in self.class_names]
        is_ignored = BACKGROUND in self.ignore and BACKGROUND in names
        return names.index(BACKGROUND) + 1 if is_ignored else None

    @property
    def class_model(self) -> Any:
        """The `ClassModel` that labels the pixels, or None."""
        return None

    @property
    def palette_settings(self) -> "Settings":
        """The settings for extracting a palette that is comparable with this mode's."""
        return Settings()

    def __post_init__(self) -> None:
        values = self.__dict__  # A frozen dataclass forbids assigning to its attributes.
        kind: type = type(self)
        for name, declared in options_of(kind).items():
            if values[name] is not declared.default:
                values[name] = declared.constraint.check(name, values[name])
        values["color_card"] |= self.card_reference is not None
        if self.color_card and self.neutral is not None:
            raise InputError("color_card and neutral both correct the colours; give one of them")


@dataclass(frozen=True, kw_only=True)
class Settings(PixelSettings):
    """The options that made a palette or a segmentation by colour; see `segment`."""

    colors: Count = option(
        6,
        integer_or_auto(MAX_COLORS),
        FIND_GROUP,
        f"How many colours, from 1 to {MAX_COLORS}.",
        details='"auto" gives as many as the image needs. There are fewer than requested only if '
        "the image has fewer that can be told apart.",
        short_flag="-k",
    )
    method: Method = option(
        "refined",
        one_of(Method),
        METHOD_GROUP,
        "The algorithm.",
        details='"paper" follows section 6.3 of Li, Ray and Lindsay (2007) exactly, and may give '
        "fewer colours than requested.",
    )
    centers: int = option(
        100, integer(1, MAX_CENTERS), METHOD_GROUP, "Quantize the colours to this many points."
    )
    separability: float = option(
        0.5, number(0, 1), METHOD_GROUP, "Merge density peaks that are less well separated."
    )
    coverage: float = option(
        0.95,
        number(0, 1),
        METHOD_GROUP,
        "Merge the smallest peaks, outside this share of the pixels.",
    )
    space: SpaceName = option("lab", one_of(SpaceName), METHOD_GROUP, "The colour space.")
    palette: tuple[str, ...] | None = option(
        None,
        palette_colors(MAX_COLORS),
        FIND_GROUP,
        "Apply a palette file, or a list of colours.",
        details='An example is "#264653, teal". Labels follow their order, and a share may be 0.',
    )
    choose_from: CatalogueOption | None = option(
        None,
        CATALOGUE,
        FIND_GROUP,
        "Choose the best colours of this catalogue, such as a list of paints or threads.",
        details="Each swatch has the catalogue's `name` and `code`.",
    )
    smooth: bool = option(
        False,
        SWITCH,
        FIND_GROUP,
        "Smooth the labels while following the image's edges.",
        details="The colours stay the same.",
    )
    classes: ClassesOption | None = option(
        None,
        CLASSES,
        EXAMPLE_GROUP,
        "Label the pixels with learned classes, instead of finding colours.",
        details="Labels are numbered as in the strokes, and each swatch has its class's name.",
    )

    @property
    def catalogue(self) -> CatalogueOption | None:
        return self.choose_from

    @property
    def class_names(self) -> tuple[str, ...]:
        return () if self.classes is None else self.classes.names

    @property
    def class_model(self) -> Any:
        if self.classes is not None and self.classes.model is None:
            raise InputError("stored settings do not hold the classes; give their file as classes")
        return self.classes and self.classes.model

    @property
    def palette_settings(self) -> "Settings":
        return self

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.palette is not None:
            self.__dict__["colors"] = len(self.palette)
        if self.classes is not None:
            self.__dict__["colors"] = len(self.classes.names)


@dataclass(frozen=True, kw_only=True)
class ObjectSettings(Settings):
    """The options that found and measured objects; see `segment_objects`."""

    min_area: Count = option(
        "auto",
        integer_or_auto(MAX_PIXELS),
        OBJECTS_GROUP,
        "Drop objects of fewer pixels.",
        details='With `labels`, "auto" drops none.',
    )
    split: bool = option(True, SWITCH, OBJECTS_GROUP, "Separate objects that touch.")
    scale: Scale | None = option(
        None,
        SCALE,
        CALIBRATION_GROUP,
        "Pixels per unit, for real sizes; or 'dpi' to read it from the file.",
        details='"dpi" reads the resolution of a scan, or the pixel size of an ImageJ or OME TIFF.',
    )
    unit: str = option("mm", UNIT, CALIBRATION_GROUP, "The unit of real sizes.")
    marker: Marker | None = option(
        None,
        MARKER,
        CALIBRATION_GROUP,
        "Take the scale from a disc or square of this colour, or at this position.",
        details="The marker is not reported as an object.",
    )
    marker_size: float | None = option(
        None, REAL_LENGTH, CALIBRATION_GROUP, "The marker's diameter or side, in units."
    )
    diameter: float | None = option(
        None,
        LENGTH,
        OBJECTS_GROUP,
        "The typical object's size in pixels, as a hint.",
        details="It is estimated by default.",
    )
    polarity: Polarity = option(
        "auto",
        one_of(Polarity),
        OBJECTS_GROUP,
        "Whether objects are lighter or darker than the background.",
    )
    max_area: int | None = option(None, integer(), OBJECTS_GROUP, "Drop objects of more pixels.")
    clear_border: bool = option(
        False, SWITCH, OBJECTS_GROUP, "Drop objects that touch the image's edge."
    )

    seeks_objects = True

    @property
    def object_hints(self) -> tuple[float | None, Polarity]:
        return self.diameter, self.polarity

    @property
    def scale_request(self) -> ScaleRequest | None:
        if self.scale is None and self.marker is None:
            return None
        return ScaleRequest(self.scale, self.marker, self.marker_size, self.unit)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.marker is None) != (self.marker_size is None):
            raise InputError("marker and marker_size go together; give both")
        if self.marker is not None and self.scale is not None:
            raise InputError("marker and scale both set the scale; give one of them")
        if self.max_area is not None and self.min_area != "auto" and self.max_area < self.min_area:
            raise InputError(
                f"max_area ({self.max_area}) is below min_area ({self.min_area}), "
                "so no object could be kept; raise it"
            )


@dataclass(frozen=True, kw_only=True)
class RegionSettings(PixelSettings):
    """The options that made connected regions; see `segment_regions`."""

    regions: Count = option(
        "auto",
        integer_or_auto(MAX_REGIONS),
        FIND_GROUP,
        f"Find this many connected regions, up to {MAX_REGIONS}.",
        details='With "auto" the image decides. There are fewer only if a flat graphic has fewer '
        "shapes, and more only if ignored pixels cut the image into more islands.",
    )


@dataclass(frozen=True, kw_only=True)
class StrokeSettings(PixelSettings):
    """The options that spread strokes into segments; see `segment_strokes`."""

    takes_strokes = True


@dataclass(frozen=True, kw_only=True)
class LabelMapReading(PixelSettings):
    """How an image is read when a label map gives its objects. It is calibrated, but not searched."""

    request: ScaleRequest | None = None

    @property
    def scale_request(self) -> ScaleRequest | None:
        return self.request


ModeSettings = Settings | RegionSettings | StrokeSettings


@cache
def options_of(kind: type) -> dict[str, Option]:
    """Return the declarations of a settings class by name, in the order that files list them."""
    return {item.name: item.metadata["option"] for item in fields(kind) if item.metadata}


OPTIONS = options_of(ObjectSettings) | options_of(RegionSettings)
# Files have always listed these. Any other option is written only when it is in use, so that
# older releases can read every file that needs none of the newer options. Never add to this set.
_ALWAYS_RECORDED = {
    *("rectangle", "ignore", "tolerance", "frame", "stretch"),
    *("colors", "method", "centers", "separability", "coverage", "space", "palette"),
    *("min_area", "split", "scale", "unit", "regions"),
}


def recorded(settings: PixelSettings) -> dict[str, Any]:
    """Return the options as files hold them. Newer options are left out at their defaults."""
    options = {
        item.name: getattr(settings, item.name)
        for item in fields(settings)
        if item.compare
        and (item.name in _ALWAYS_RECORDED or getattr(settings, item.name) != item.default)
    }
    if (classes := options.get("classes")) is not None:
        options["classes"] = {"names": classes.names, "checksum": classes.checksum}
    if (catalogue := options.get("choose_from")) is not None:
        options["choose_from"] = {"checksum": catalogue.checksum}
    return options | {"strokes": True} if isinstance(settings, StrokeSettings) else options


def settings_from(options: dict[str, Any]) -> ModeSettings:
    """Rebuild the settings that `recorded` wrote. Each mode is known by an option of its own."""
    if "strokes" in options:
        return StrokeSettings(**{name: x for name, x in options.items() if name != "strokes"})
    if "regions" in options:
        return RegionSettings(**options)
    return ObjectSettings(**options) if "split" in options else Settings(**options)


def center_count(settings: Settings) -> int:
    """Return `centers`, raised if necessary to twice the number of colours."""
    if settings.colors == "auto":
        return settings.centers
    return max(settings.centers, 2 * settings.colors)
