"""Classes of pixels, each described by a kernel density estimate of its colours."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats, Floats2D, Singles, Singles2D
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks
from segmode._text import printable
from segmode.color.notation import RGB
from segmode.errors import InputError

MAX_CLASSES = 100  # The labels leave a bit of their byte free; see `classifying.py`.

Table = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class ClassModel:
    """Class i has label i + 1. The fields are plain values, exactly as the file holds them."""

    names: tuple[str, ...]
    colors: tuple[RGB, ...]  # a typical colour of each class
    points: tuple[Table, ...]  # for each class, rows of L*, a*, b* and a weight
    priors: tuple[float, ...]  # Each class's density is multiplied by this.
    transform: Table  # 3 x 3; distances are measured between CIELAB rows times this matrix
    bandwidth: float

    def densities(self, lab: Floats) -> tuple[Floats, Floats]:
        """Return classes x colours of prior times density, and each colour's distance from all points."""
        densities = np.zeros((len(self.points), len(lab)), np.float32)
        squares = np.full(len(lab), np.inf, np.float32)
        tables = [np.array(points) for points in self.points]
        for table, prior in zip(tables, self.priors, strict=True):
            table[:, :3] = self._transformed(table[:, :3])
            table[:, 3] *= prior / table[:, 3].sum()

        def work(start: int, stop: int) -> None:
            coords = np.array(self._transformed(lab[start:stop]).T, np.float32, order="C")
            for table, density in zip(tables, densities, strict=True):
                _add_kernels(
                    table, self.bandwidth, coords, density[start:stop], squares[start:stop]
                )

        map_chunks(work, len(lab), 4096)
        return densities.astype(np.float64) + 1e-300, np.sqrt(squares, dtype=np.float64)

    def _transformed(self, lab: Floats) -> Floats:
        # `einsum` is used because the sums of BLAS vary with the machine and its threads.
        return np.asarray(np.einsum("ni,ij->nj", lab, np.array(self.transform)))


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


@kernel
def _add_kernels(
    points: Floats2D, bandwidth: float, coords: Singles2D, density: Singles, least: Singles
) -> None:
    """Add each point's kernel to `density`, and keep the `least` squared distance from any point.

    The kernel is Student's t with three degrees of freedom. A few strokes never show all of a
    class's colours, and its heavy tail still ranks the classes sensibly far from them.
    """
    scale = np.float32(1 / (3 * bandwidth**2))
    for point in range(len(points)):
        x, y = np.float32(points[point, 0]), np.float32(points[point, 1])
        z, weight = np.float32(points[point, 2]), np.float32(points[point, 3])
        for i in range(len(density)):
            dx, dy, dz = coords[0, i] - x, coords[1, i] - y, coords[2, i] - z
            square = dx * dx + dy * dy + dz * dz
            base = np.float32(1) + scale * square
            density[i] += weight / (base * base * base)
            least[i] = square if square < least[i] else least[i]
