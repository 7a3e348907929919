"""The tracing pipeline: paints, mixtures, contours, edges, arcs, Bézier curves and text."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Flags, Ints
from segmode._runtime.threads import map_chunks
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels
from segmode.tracing.arcs import fit_arcs
from segmode.tracing.beziers import fit_beziers
from segmode.tracing.contours import Contours, find_contours
from segmode.tracing.cracks import Scene
from segmode.tracing.edges import find_edges
from segmode.tracing.inks import Appearance, Inks, measure_inks
from segmode.tracing.joints import join_arcs
from segmode.tracing.paints import FIRST_DRAWN, Paints, find_paints, relative_alpha
from segmode.tracing.path_data import encode_paths
from segmode.tracing.pixel_art import is_pixel_art
from segmode.tracing.unmixing import Mixtures, blank_mixtures, unmix


@dataclass(frozen=True)
class _Tuning:
    """In pixels. They were chosen on flags and emoji of 64 to 512 pixels."""

    # An edge's points are trusted to this, in a picture of `small_side`. A larger picture is
    # enlarged less, so it needs less precision.
    deviation: float = 0.045
    max_deviation: float = 0.15
    small_side: int = 128
    # Shapes overlap by this share of the picture's side, within these limits, so that they still
    # overlap when a large picture is shown small.
    overlap: float = 1 / 300
    min_overlap: float = 2.0
    max_overlap: float = 8.0
    # Without antialiasing, straight runs of this length meet in a corner.
    drawn_corner_run: int = 3
    photographed_corner_run: int = 5


_TUNING = _Tuning()
_CHUNK_CRACKS = 1 << 14


class Layer(NamedTuple):
    """The shapes of one paint."""

    label: int
    opacity: float
    shapes: list[str]  # SVG path data for the nonzero fill rule


class Drawing(NamedTuple):
    """Layers in drawing order."""

    layers: list[Layer]
    opacity: float  # of the whole
    is_pixel_art: bool


def trace(picture: Picture, labels: Labels, colors: Bytes, is_by_color: bool) -> Drawing:
    """Trace a label map of `picture`. `colors` has a row for each label from 0.

    `is_by_color` says that the labels follow from the pixels' colours alone, without smoothing.
    """
    if not labels.any():  # No object was found.
        return Drawing([], 1.0, False)
    alpha, opacity = relative_alpha(picture)
    paints = find_paints(labels, alpha, colors)
    if is_blocky := is_pixel_art(picture, paints.map):
        scene = _plain_scene(paints, overlap=0.0, corner_run=1)
    else:
        appearance = measure_inks(picture, alpha, paints, colors)
        scene = _scene(paints, appearance, unmix(appearance, paints, is_by_color))
    decimals = 2 if max(labels.shape) < 3 * _TUNING.small_side else 1
    return Drawing(_layers(scene, paints, decimals), opacity, is_blocky)


def trace_borders(labels: Labels) -> str:
    """SVG path data with each border between two labels once."""
    paints = find_paints(labels, None, np.zeros((int(labels.max()) + 1, 3), np.uint8))
    scene = _plain_scene(paints, overlap=0.5, corner_run=8)
    contours = find_contours(paints.map, paints.labels > 0, paints.first_opaque)
    return _encode(scene, contours, 1, visible_only=True)[0]


def _scene(paints: Paints, appearance: Appearance, mixtures: Mixtures) -> Scene:
    side = max(paints.map.shape)
    return Scene(
        paints.map,
        paints.first_opaque,
        mixtures,
        appearance.inks,
        min(_TUNING.deviation * max(side / _TUNING.small_side, 1) ** 0.5, _TUNING.max_deviation),
        min(max(_TUNING.overlap * side, _TUNING.min_overlap), _TUNING.max_overlap),
        _TUNING.photographed_corner_run if appearance.is_photograph else _TUNING.drawn_corner_run,
    )


def _plain_scene(paints: Paints, overlap: float, corner_run: int) -> Scene:
    """A scene in which no pixel is a mixture, so that the inks are not needed."""
    inks = Inks(np.zeros((0, 4)), np.zeros(0), np.zeros(0, np.bool_))
    mixtures = blank_mixtures(paints.map.shape)
    return Scene(paints.map, paints.first_opaque, mixtures, inks, 0.0, overlap, corner_run)


def _layers(scene: Scene, paints: Paints, decimals: int) -> list[Layer]:
    """Each translucent band of a label also lies beneath its denser bands, so that none has a seam."""
    numbers = np.arange(len(paints.labels), dtype=np.int32)
    is_denser = (numbers > FIRST_DRAWN) & (numbers < paints.first_opaque)
    is_denser &= paints.labels == np.roll(paints.labels, 1)
    faintest = np.maximum.accumulate(numbers * ~is_denser)
    depths = numbers - faintest
    beneath = np.roll(paints.opacities, 1) * is_denser
    opacities = (paints.opacities - beneath) / (1 - beneath)

    shapes: dict[int, list[str]] = {}
    is_drawn = numbers >= FIRST_DRAWN
    if paints.map.min() >= paints.first_opaque:  # The lowest paint can be a plain background.
        lowest = int(paints.map.min())
        shapes[lowest] = ["M0 0h{1}v{0}H0z".format(*paints.map.shape)]
        is_drawn[lowest] = False
    for depth in range(depths.max() + 1):
        merged = scene
        if is_denser.any():
            table = np.minimum(numbers, faintest + depth).astype(np.int32)
            mixtures = scene.mixtures._replace(paints=table[scene.mixtures.paints])
            merged = scene._replace(paints=table[scene.paints], mixtures=mixtures)
        shapes |= _shapes(merged, is_drawn & (depths == depth), decimals)
    return [Layer(int(paints.labels[x]), float(opacities[x]), shapes[x]) for x in sorted(shapes)]


def _shapes(scene: Scene, is_drawn: Flags, decimals: int) -> dict[int, list[str]]:
    """The path data of each paint's shapes. A shape is an outer contour with its holes."""
    contours = find_contours(scene.paints, is_drawn, scene.first_opaque)
    text, lengths = _encode(scene, contours, decimals, visible_only=False)
    firsts = np.flatnonzero(np.diff(contours.shapes, prepend=-1))
    bounds = np.append(0, lengths.cumsum())[np.append(firsts, len(lengths))].tolist()
    shapes: dict[int, list[str]] = {}
    for paint, start, stop in zip(
        contours.paints[firsts].tolist(), bounds, bounds[1:], strict=False
    ):
        shapes.setdefault(paint, []).append(text[start:stop])
    return shapes


def _encode(
    scene: Scene, contours: Contours, decimals: int, visible_only: bool
) -> tuple[str, Ints]:
    """The path data of all `contours`, and the length of each one's."""
    if len(contours.starts) == 0:
        return "", np.zeros(0, np.int64)
    chunk_numbers = (contours.stops - contours.starts).cumsum() // _CHUNK_CRACKS
    bounds = [*np.flatnonzero(np.diff(chunk_numbers, prepend=-1)), len(chunk_numbers)]

    def work(chunk: int, _stop: int) -> tuple[str, Ints]:
        columns = (column[bounds[chunk] : bounds[chunk + 1]] for column in contours[2:])
        edges = find_edges(scene, Contours(contours.pixels, contours.directions, *columns))  # type: ignore[arg-type]
        arcs = fit_arcs(edges)
        ends = join_arcs(edges, arcs, scene.paints.shape)
        return encode_paths(
            fit_beziers(edges, arcs, ends, visible_only), decimals, not visible_only
        )

    texts, lengths = zip(*map_chunks(work, len(bounds) - 1, 1), strict=True)
    return "".join(texts), np.concatenate(lengths)
