"""Classes of pixels, each described by a kernel density estimate of its colours."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from segmode._arrays import Bytes, Floats, Floats2D, Singles, Singles2D
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks
from segmode._text import printable
from segmode.color.spaces import to_lab
from segmode.engine.core import k_center, pool
from segmode.errors import InputError
from segmode.histogram.histogram import Histogram

MAX_CLASSES = 100  # The labels leave a bit of their byte free; see `classifying.py`.


@dataclass(frozen=True)
class _Tuning:
    """Chosen on photographs of diseased leaves. Format 1 of the classes file implies the first two."""

    lightness_weight: float = 0.5  # Shading changes lightness, so it counts for less than hue.
    bandwidth: float = 4.0  # in ΔE
    points: int = 128  # the most that describe one class


_TUNING = _Tuning()
_AXIS_WEIGHTS = np.array([_TUNING.lightness_weight, 1, 1])


@dataclass(frozen=True)
class ClassModel:
    """Class i has label i + 1. Each of its points is L*, a*, b* and a weight."""

    names: tuple[str, ...]
    colors: tuple[tuple[int, int, int], ...]  # a typical sRGB colour of each class
    points: tuple[tuple[tuple[float, ...], ...], ...]

    def densities(self, lab: Floats) -> tuple[Floats, Floats]:
        """Classes x colours: each density at the CIELAB colours `lab`; and each colour's distance from all points."""
        coords = np.array((lab * _AXIS_WEIGHTS).T, np.float32, order="C")
        densities = np.zeros((len(self.points), len(lab)), np.float32)
        squares = np.full(len(lab), np.inf, np.float32)
        tables = [np.array(points) for points in self.points]
        for table in tables:
            table[:, :3] *= _AXIS_WEIGHTS
            table[:, 3] /= table[:, 3].sum()

        def work(start: int, stop: int) -> None:
            block = np.ascontiguousarray(coords[:, start:stop])
            for table, density in zip(tables, densities, strict=True):
                _add_kernels(table, block, density[start:stop], squares[start:stop])

        map_chunks(work, len(lab), 4096)
        return densities.astype(np.float64), np.sqrt(squares, dtype=np.float64)


def checked_names(names: Iterable[str]) -> tuple[str, ...]:
    """Check that the names of classes can also name the columns of a table."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names must be a list with a name for each class, not {names!r}")
    listed = tuple(names)
    if not 2 <= len(listed) <= MAX_CLASSES:
        raise InputError(
            f"there must be 2 to {MAX_CLASSES} classes, not {len(listed)}; check the strokes and the names"
        )
    for name in listed:
        # Tables have a column share_NAME beside share_1, share_2 and so on.
        if (
            not isinstance(name, str)
            or not name.strip()
            or name.isdecimal()
            or printable(name) != name
        ):
            raise InputError(f"{name!r} cannot name a class; use one line of text, not a number")
        if listed.count(name) > 1:
            raise InputError(f"two classes are named {name!r}; give each its own name")
    return listed


def fit_classes(names: Sequence[str], examples: Sequence[Sequence[Histogram]]) -> ClassModel:
    """Describe each class by the histograms of its painted pixels, one for each image."""
    colors = []
    tables = []
    for histograms in examples:
        rgb = np.concatenate([histogram.colors for histogram in histograms])
        counts = np.concatenate([histogram.counts for histogram in histograms])
        lab = to_lab(rgb)
        groups = k_center(lab * _AXIS_WEIGHTS, counts, _TUNING.points, scale=1.0).labels
        points, weights = pool(lab, counts, groups)
        # The points are rounded as the file holds them, so a saved model gives the same results.
        tables.append(tuple(map(tuple, np.column_stack([points, weights]).round(2).tolist())))
        colors.append(_typical_color(rgb, lab, tables[-1]))
    return ClassModel(tuple(names), tuple(colors), tuple(tables))


def _typical_color(
    rgb: Floats, lab: Floats, points: tuple[tuple[float, ...], ...]
) -> tuple[int, int, int]:
    """The painted colour at which the class's density is highest."""
    densities, _ = ClassModel(("",), ((0, 0, 0),), (points,)).densities(lab)
    color: Bytes = np.rint(rgb[densities[0].argmax()]).astype(np.uint8)
    return tuple(color.tolist())


@kernel
def _add_kernels(points: Floats2D, coords: Singles2D, density: Singles, least: Singles) -> None:
    """Add each point's kernel to `density`, and keep the `least` squared distance from any point.

    The kernel is Student's t with three degrees of freedom. A few strokes never show all of a
    class's colours, and its heavy tail still ranks the classes sensibly far from them.
    """
    scale = np.float32(1 / (3 * _TUNING.bandwidth**2))
    for point in range(len(points)):
        x, y = np.float32(points[point, 0]), np.float32(points[point, 1])
        z, weight = np.float32(points[point, 2]), np.float32(points[point, 3])
        for i in range(len(density)):
            dx, dy, dz = coords[0, i] - x, coords[1, i] - y, coords[2, i] - z
            square = dx * dx + dy * dy + dz * dz
            base = np.float32(1) + scale * square
            density[i] += weight / (base * base * base)
            least[i] = square if square < least[i] else least[i]
