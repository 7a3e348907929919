"""The scale that a file states: a scan's resolution, or the pixel size of an ImageJ or OME TIFF."""

import math
import re
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from PIL.ExifTags import Base as Tag

from segmode._runtime.notices import notify
from segmode.errors import InputError
from segmode.io.read.raster import Metadata

Resolution = tuple[float, float]  # pixels per metre, across and down

_INCH = 0.0254
_METRES = {
    name: metres
    for names, metres in {
        "km kilometre kilometer": 1e3,
        "m metre meter": 1.0,
        "dm decimetre decimeter": 0.1,
        "cm centimetre centimeter": 0.01,
        "mm millimetre millimeter": 1e-3,
        "um μm micron micrometre micrometer": 1e-6,
        "nm nanometre nanometer": 1e-9,
        "å angstrom": 1e-10,
        "pm picometre picometer": 1e-12,
        "in inch inches": _INCH,
        "ft foot feet": 12 * _INCH,
    }.items()
    for name in names.split()
}
_TIFF_UNITS = {2: _INCH, 3: 0.01, 4: 1e-3, 5: 1e-6}
_JFIF_UNITS = {1: _INCH, 2: 0.01}
_DEFAULT_DPI = 72, 96
_SCREEN_DPI = 144, 192  # Screenshots from high-density displays have twice the default.
_MAX_MISMATCH = 0.01  # between two resolutions that count as the same
_EXPOSURE_TAGS = Tag.ExposureTime, Tag.FNumber, Tag.FocalLength, Tag.ISOSpeedRatings
_SCANNER = re.compile(r"scan|perfection|expression|lide|opticfilm|\bgt-", re.IGNORECASE)
_REMEDY = "give --scale (scale) in pixels per unit, or use --marker (marker)"


def stated_scale(metadata: Metadata | None, unit: str) -> float:
    """Pixels per `unit`. `metadata` is None for an array."""
    if (metres := _metres(unit)) is None:
        raise InputError(
            f"a resolution cannot be converted to {unit!r}; set --unit (unit) to m, cm, mm, um, nm or in"
        )
    if metadata is None:
        raise InputError(f"an array has no resolution; pass the file instead, or {_REMEDY}")
    across, down = _microscope_resolution(metadata) or _scan_resolution(metadata)
    if not math.isclose(across, down, rel_tol=_MAX_MISMATCH):
        raise InputError(
            f"its pixels are not square ({across * metres:.4g} across and {down * metres:.4g} down "
            f"per {unit}), so no one scale fits; resample it to equal resolutions"
        )
    return math.sqrt(across) * math.sqrt(down) * metres


def _metres(unit: str) -> float | None:
    name = unit.strip().casefold()  # This also turns the micro sign into the Greek letter.
    return _METRES.get(name) or _METRES.get(name[:-1] if name[3:].endswith("s") else "")


def _microscope_resolution(metadata: Metadata) -> Resolution | None:
    """The calibration in an ImageJ or OME description, which overrides the plain tags."""
    description = metadata.tags.get(Tag.ImageDescription)
    if not isinstance(description, str):
        return None
    if description.startswith("ImageJ="):
        return _imagej_resolution(description, metadata)
    if re.search(r"<(\w+:)?OME\b", description):
        return _ome_resolution(description, metadata.series)
    return None


def _imagej_resolution(description: str, metadata: Metadata) -> Resolution | None:
    text = re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), description)
    fields = dict(re.findall(r"^(\w+)=(.*)", text, re.MULTILINE))
    unit = fields.get("unit", "pixel").strip()
    if unit.startswith("pixel"):
        return None
    units = _file_unit(unit), _file_unit(fields.get("yunit", unit))
    resolution = _per_metre(_tag_densities(metadata), *units)
    # ImageJ turns any file's dpi into a calibration in inches, even a default one.
    return None if resolution and units[0] == _INCH and _is_default(resolution) else resolution


def _ome_resolution(description: str, series: int) -> Resolution | None:
    try:
        # Pillow reads the UTF-8 of a description as Latin-1.
        with suppress(UnicodeError):
            description = description.encode("latin-1").decode()
        pixels = ElementTree.fromstring(description).findall("{*}Image/{*}Pixels")[series].attrib
        sizes = {x: float(pixels[f"PhysicalSize{x}"]) for x in "XY" if f"PhysicalSize{x}" in pixels}
        densities = [1 / size for size in sizes.values()]
    except (ElementTree.ParseError, IndexError, ValueError, ZeroDivisionError):
        raise InputError(f"the pixel size in its OME metadata cannot be read; {_REMEDY}") from None
    units = [_file_unit(pixels.get(f"PhysicalSize{axis}Unit", "um")) for axis in sizes]
    return _per_metre((densities[0], densities[-1]), units[0], units[-1]) if sizes else None


def _file_unit(unit: str) -> float:
    if (metres := _metres(unit)) is None:
        raise InputError(f"its pixel size is in the unknown unit {unit!r:.30}; {_REMEDY}")
    return metres


def _scan_resolution(metadata: Metadata) -> Resolution:
    stated = [x for x in (_header_resolution(metadata), _tag_resolution(metadata)) if x]
    if not stated:
        raise InputError(f"it states no resolution; {_REMEDY}")
    real = [x for x in stated if not _is_default(x)]
    dpi = (real or stated)[0][0] * _INCH
    if not real:
        raise InputError(
            f"its {dpi:.0f} dpi is a default that cameras and editors write, not a measurement; {_REMEDY}"
        )
    if not math.isclose(real[0][0], real[-1][0], rel_tol=_MAX_MISMATCH):
        raise InputError(
            f"it states both {dpi:.0f} and {real[-1][0] * _INCH:.0f} dpi, as a resized file may; {_REMEDY}"
        )
    _check_device(metadata, dpi)
    return real[0]


def _check_device(metadata: Metadata, dpi: float) -> None:
    """A camera cannot know how far away its subject is, so its resolution is only nominal."""
    tags = metadata.tags
    device = " ".join(str(tags[x]).strip("\0 ") for x in (Tag.Make, Tag.Model) if x in tags)
    source = tags.get(Tag.FileSource)
    if source in (1, 2, b"\1", b"\2") or _SCANNER.search(device):
        return
    if source in (3, b"\3") or any(tag in tags for tag in _EXPOSURE_TAGS):
        raise InputError(
            f"it is from a camera, whose {dpi:.0f} dpi says nothing about the subject's size; {_REMEDY}"
        )
    if device.strip():
        notify(f"its {dpi:.0f} dpi is right only if {device!r:.60} is a scanner; if not, {_REMEDY}")
    elif round(dpi) in _SCREEN_DPI:
        notify(f"its {dpi:.0f} dpi is usual for a screenshot; unless it is a scan, {_REMEDY}")


def _header_resolution(metadata: Metadata) -> Resolution | None:
    """JPEG's JFIF density, PNG's pHYs chunk, or BMP's header."""
    info = metadata.info
    if "jfif_unit" in info:
        unit = _JFIF_UNITS.get(info["jfif_unit"])
        return _per_metre(info.get("jfif_density"), unit, unit) if unit else None
    return _per_metre(info.get("dpi"), _INCH, _INCH)


def _tag_resolution(metadata: Metadata) -> Resolution | None:
    code = metadata.tags.get(Tag.ResolutionUnit, 2)
    unit = _TIFF_UNITS.get(code) if isinstance(code, int) else None
    return _per_metre(_tag_densities(metadata), unit, unit) if unit else None


def _tag_densities(metadata: Metadata) -> tuple[Any, Any]:
    across = metadata.tags.get(Tag.XResolution)
    return across, metadata.tags.get(Tag.YResolution, across)


def _per_metre(densities: Any, x_unit: float, y_unit: float) -> Resolution | None:
    """Convert pixels per unit, as numbers or fractions. Missing or impossible values give None."""
    with suppress(TypeError, ValueError, IndexError, ZeroDivisionError):
        x, y = (x[0] / x[1] if isinstance(x, tuple) else float(x) for x in densities)
        if 0 < x / x_unit < math.inf and 0 < y / y_unit < math.inf:
            return x / x_unit, y / y_unit
    return None


def _is_default(resolution: Resolution) -> bool:
    """Formats round to whole pixels per metre or centimetre. Some writers put 1 for unknown."""
    per_centimetre = resolution[0] / 100
    is_unset = any(math.isclose(resolution[0] * unit, 1, rel_tol=0.02) for unit in (_INCH, 0.01))
    return is_unset or any(abs(per_centimetre - dpi / 2.54) < 0.4 for dpi in _DEFAULT_DPI)
