"""One region or object of an image, with its measurements."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from segmode.color.swatch import Swatch


@dataclass(frozen=True, slots=True)
class Region(Swatch):
    """A connected region: the swatch of its mode colour, and where it lies.

    Attributes
    ----------
    label, rgb, share, pixels
        As in `Swatch`.
    bbox : tuple of int
        The x, y, width and height of its bounding box.
    centroid : tuple of float
        The mean x and y of its pixels.
    neighbors : tuple of int
        The labels of the regions that it touches.

    Examples
    --------
    >>> import numpy as np
    >>> import segmode
    >>> image = np.zeros((20, 40, 3), np.uint8)
    >>> image[:, 30:] = 255, 0, 0
    >>> region = segmode.segment_regions(image, regions=2)[1]
    >>> region.hex, region.bbox, region.neighbors
    ('#ff0000', (30, 0, 10, 20), (1,))
    """

    bbox: tuple[int, int, int, int]
    centroid: tuple[float, float]
    neighbors: tuple[int, ...]

    @property
    def area(self) -> int:
        """The same as `pixels`."""
        return self.pixels


@dataclass(frozen=True, slots=True)
class Object(Swatch):
    """An object: the swatch of its commonest colour, where it lies, and its size and shape.

    Sizes are in pixels, except those named `real_`. Every measurement is a field, so that
    `pandas.DataFrame` and `dataclasses.asdict` show them all.

    Attributes
    ----------
    label, rgb, share, pixels
        As in `Swatch`.
    bbox : tuple of int
        The x, y, width and height of its bounding box.
    centroid : tuple of float
        The mean x and y of its pixels.
    length : float
        The caliper width along its major axis or, if it has no clear one, across its least width.
    width : float
        The caliper width at right angles to `length`.
    perimeter : float
        As in scikit-image's `regionprops`, including the edges of holes.
    shares : tuple of float
        Its share of each colour of the palette. They sum to 1.
    scale : float or None
        Pixels per unit, if that was given.
    solidity : float
        Its area divided by that of its convex hull.
    circularity : float
        4 pi area / perimeter², and at most 1.
    eccentricity : float
        That of the ellipse with the same second moments: 0 for a disc, and near 1 for a line.
    touches_edge : bool
        Whether it reaches the edge of the image, and so may be cut off.
    source_label : int or None
        Its value in the label map that was given as `labels`, if one was.
    area : int
        The same as `pixels`.
    real_area, real_length, real_width, real_perimeter : float or None
        The sizes in real units, or None without a `scale`.

    Examples
    --------
    >>> import numpy as np
    >>> import segmode
    >>> labels = np.zeros((60, 80), np.uint8)
    >>> labels[10:20, 30:70] = 1
    >>> objects = segmode.segment_objects(labels * 255, labels=labels, scale=10)
    >>> objects[0].area, objects[0].length, objects[0].real_length
    (400, 40.0, 4.0)
    """

    bbox: tuple[int, int, int, int]
    centroid: tuple[float, float]
    length: float
    width: float
    perimeter: float
    shares: tuple[float, ...]
    scale: float | None = None
    # The records of release 0.2.0 lack the fields below, which is why they have defaults.
    solidity: float = math.nan
    circularity: float = math.nan
    eccentricity: float = math.nan
    touches_edge: bool = False
    source_label: int | None = None
    # The fields below are always derived from those above, whatever is passed for them.
    area: int = 0
    real_area: float | None = None
    real_length: float | None = None
    real_width: float | None = None
    real_perimeter: float | None = None

    def __post_init__(self) -> None:
        for name, value in _derived_sizes(
            self.pixels, self.length, self.width, self.perimeter, self.scale
        ).items():
            object.__setattr__(self, name, value)


def objects_from_columns(columns: Mapping[str, Any], scale: float | None) -> tuple[Object, ...]:
    """Build objects from one array for each measured field, with a row for each object.

    Filling one slot at a time for all the objects is several times as fast as calling `Object`.
    """
    pixels = columns["pixels"]
    derived = _derived_sizes(
        pixels, columns["length"], columns["width"], columns["perimeter"], scale
    )
    objects = tuple(map(object.__new__, repeat(Object, len(pixels))))
    for name, column in {**columns, **derived, "scale": scale}.items():
        # A deque of length 0 runs the whole map at C speed and keeps nothing.
        deque(map(getattr(Object, name).__set__, objects, _plain_values(column)), maxlen=0)
    return objects


def _plain_values(column: Any) -> Iterable[Any]:
    """Return an array's rows as numbers or tuples. Any other value is the same for every object."""
    if column is None or isinstance(column, float):
        return repeat(column)
    return column.tolist() if column.ndim == 1 else zip(*column.T.tolist(), strict=True)


def _derived_sizes(
    pixels: Any, length: Any, width: Any, perimeter: Any, scale: float | None
) -> dict[str, Any]:
    """Compute the derived fields of `Object`, from numbers or from arrays of them."""
    return {
        "area": pixels,
        "real_area": scale and pixels / scale**2,
        "real_length": scale and length / scale,
        "real_width": scale and width / scale,
        "real_perimeter": scale and perimeter / scale,
    }
