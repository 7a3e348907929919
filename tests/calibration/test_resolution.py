"""Taking the scale from the resolution that a file states."""

import io

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image
from PIL.ExifTags import Base as Tag

from segmode import SegmodeError, SegmodeWarning, segment_objects

SQUARE = np.pad(np.full((10, 10), 200, np.uint8), 5)


def scale(source, **options):
    return segment_objects(source, scale="dpi", labels=SQUARE, **options)[0].scale


def saved(kind, **options):
    Image.fromarray(SQUARE).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def tiff(samples=SQUARE, **options):
    tifffile.imwrite(file := io.BytesIO(), samples, **options)
    return file.getvalue()


def exif(dpi, *, is_exposed=False, **tags):
    data = Image.Exif()
    data.update({Tag.XResolution: dpi, Tag.YResolution: dpi, Tag.ResolutionUnit: 2})
    data.update({Tag[name]: value for name, value in tags.items()})
    if is_exposed:
        data[ExifTags.IFD.Exif] = {Tag.FNumber: 2.8}
    return data.tobytes()


def imagej(per_unit, unit, samples=SQUARE):
    return tiff(samples, imagej=True, resolution=(per_unit,) * 2, metadata={"unit": unit})


def ome(x, y, **more):
    return tiff(ome=True, metadata={"PhysicalSizeX": x, "PhysicalSizeY": y, **more})


@pytest.mark.parametrize(
    ("content", "per_millimetre"),
    [
        *[(saved(kind, dpi=(300, 300)), 300 / 25.4) for kind in ("PNG", "JPEG", "TIFF", "BMP")],
        (saved("PNG", dpi=(75, 75)), 75 / 25.4),
        (saved("JPEG", exif=exif(600)), 600 / 25.4),
        (saved("WEBP", exif=exif(600)), 600 / 25.4),
        (saved("JPEG", dpi=(72, 72), exif=exif(600, Model="CanoScan LiDE 400")), 600 / 25.4),
        (tiff(resolution=(120, 120), resolutionunit="CENTIMETER"), 12),
        (imagej(2.5, "micron"), 2500),
        (imagej(72, "\\u00B5m"), 72_000),
        (imagej(40, "cm"), 4),
        (ome(0.25, 0.25), 4000),
        (ome(0.25, 250, PhysicalSizeXUnit="µm", PhysicalSizeYUnit="nm"), 4000),
    ],
    ids=lambda value: f"{value:.0f}" if isinstance(value, int | float) else "",
)
def test_formats(content, per_millimetre):
    for source in content, Image.open(io.BytesIO(content)):
        assert scale(source) == pytest.approx(per_millimetre, rel=3e-4)


@pytest.mark.parametrize(
    ("unit", "expected"), [("in", 254), ("cm", 100), ("µm", 0.01), ("Microns", 0.01)]
)
def test_units(unit, expected):
    assert scale(saved("PNG", dpi=(254, 254)), unit=unit) == pytest.approx(expected)


def test_each_frame_has_the_size_of_its_own_series():
    with tifffile.TiffWriter(file := io.BytesIO(), ome=True) as writer:
        for size in 0.5, 2.0:
            writer.write(SQUARE, metadata={"PhysicalSizeX": size, "PhysicalSizeY": size})
    assert [scale(file.getvalue(), frame=x, unit="um") for x in (0, 1)] == pytest.approx([2, 0.5])
    stack = imagej(4, "um", np.stack([SQUARE] * 2))
    assert scale(stack, frame=1, unit="um") == pytest.approx(4)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        *[
            (saved(kind, dpi=(dpi, dpi)), f"{dpi} dpi is a default")
            for kind in ("PNG", "JPEG", "TIFF", "BMP")
            for dpi in (72, 96)
        ],
        (tiff(resolution=(28, 28), resolutionunit="CENTIMETER"), "is a default"),
        (imagej(72, "inch"), "states no resolution|is a default"),
        *[(saved(kind), "states no resolution") for kind in ("PNG", "JPEG", "TIFF", "GIF")],
        (tiff(), "states no resolution"),
        (tiff(ome=True), "states no resolution"),
        (imagej(1, "pixel"), "states no resolution"),
        (saved("JPEG", exif=exif(0)), "states no resolution"),
        (saved("JPEG", dpi=(300, 300), exif=exif(300, is_exposed=True)), "from a camera"),
        (saved("TIFF", exif=exif(350, is_exposed=True)), "from a camera"),
        (saved("JPEG", dpi=(150, 150), exif=exif(600)), "both 150 and 600"),
        (saved("PNG", dpi=(300, 600)), "not square"),
        (ome(0.25, 0.5), "not square"),
        (ome(0, 0), "cannot be read"),
        (imagej(3, "furlong"), "unknown unit 'furlong'"),
        (SQUARE, "an array has no resolution"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(source, message):
    with pytest.raises(SegmodeError, match=message):
        scale(source)


def test_an_unknown_unit():
    with pytest.raises(SegmodeError, match="cannot be converted to 'beans'"):
        scale(saved("PNG", dpi=(300, 300)), unit="beans")


def test_doubtful_resolutions():
    with pytest.warns(SegmodeWarning, match="only if 'NIKON' is a scanner"):
        scale(saved("JPEG", exif=exif(300, Make="NIKON")))
    with pytest.warns(SegmodeWarning, match="screenshot"):
        scale(saved("PNG", dpi=(144, 144)))
