"""An image split by a user's strokes."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from segmode._arrays import Singles
from segmode.color.swatch import Swatch
from segmode.engine.core import softmax
from segmode.io.read.strokes import read_strokes
from segmode.io.write.annotations.encoding import encode_annotations
from segmode.io.write.png import encode_png
from segmode.io.write.svg import to_svg
from segmode.io.write.tables import Row, csv_header, csv_rows
from segmode.picture.picture import Picture
from segmode.picture.runs import Runs, borders
from segmode.regions.properties import mode_colors
from segmode.results.formats import ANNOTATIONS, STROKE_KINDS
from segmode.results.labelled import Labelled
from segmode.results.palette import Palette
from segmode.results.regions import regions_from
from segmode.results.rows import REGION_COLUMNS, region_row
from segmode.results.segments import Region
from segmode.results.sequence import ResultSequence
from segmode.settings import StrokeSettings
from segmode.supervised.spreading import Spread, spread_strokes
from segmode.supervised.stroke_graph import StrokeGraph, stroke_graph
from segmode.supervised.strokes import Strokes

if TYPE_CHECKING:
    from segmode.io.read.images import ImageSource

_COLOR_SAMPLES = 1500  # Fewer pixels than for regions, so that a result can follow each stroke.


@dataclass(frozen=True, eq=False, repr=False)
class Segments(Labelled, ResultSequence[Region]):
    """An image split by strokes, as `segment_strokes` returns it.

    It is a sequence with a `Region` for each stroke number, in rising order. A segment may have
    several separate parts.

    Attributes
    ----------
    labels : ndarray of shape (height, width)
        0 for ignored pixels, and otherwise the number of the stroke that the pixel belongs to. It
        is uint8, or uint16 if a number is above 255.
    palette : Palette
        The mode colour of each segment.
    settings : StrokeSettings
        The options that made it.

    Examples
    --------
    >>> import numpy as np
    >>> import segmode
    >>> image = np.zeros((20, 40, 3), np.uint8)
    >>> image[:, 30:] = 255, 0, 0
    >>> strokes = np.zeros((20, 40), int)
    >>> strokes[10, 5], strokes[10, 35] = 1, 7
    >>> [(x.label, x.pixels) for x in segmode.segment_strokes(image, strokes)]
    [(1, 600), (7, 200)]
    """

    settings: StrokeSettings
    _graph: StrokeGraph
    _strokes: Strokes
    _spread: Spread

    _KINDS = STROKE_KINDS
    _NOUN = "segment"

    def with_strokes(self, strokes: "ImageSource") -> "Segments":
        """Segment the same image with other strokes, without reading or analysing it again.

        Parameters
        ----------
        strokes : integer array, path, bytes, binary file or PIL image
            As for `segment_strokes`. They replace the earlier strokes.

        Returns
        -------
        Segments
            A new result.
        """
        marks = read_strokes(strokes, self._picture, self.settings)
        return segments_of(self._picture, self.settings, marks, self._graph)

    def confidence(self) -> Singles:
        """Measure how firmly each pixel belongs to its segment.

        Returns
        -------
        ndarray of float32, shape (height, width)
            From 0 to 1. It is 1 at painted pixels, and 0 at ignored ones. A further stroke helps
            most where it is low.
        """
        table = np.pad(softmax(self._spread.scores.copy()), ((0, 0), (1, 0))).astype(np.float32)
        confidence = table[self._graph.tree.superpixels, self._spread.labels]
        confidence.ravel()[self._strokes.pixels] = 1
        return np.asarray(confidence)

    def rows(self) -> list[Row]:
        """Describe the segments as a table.

        Returns
        -------
        list of dict
            One for each segment, with the columns of `.segments.csv` and plain values.
        """
        return [region_row(region) for region in self]

    def svg(self) -> str:
        """Outline the segments along the edges of their pixels.

        Returns
        -------
        str
            An SVG document with a filled outline for each segment, holes included.
        """
        return to_svg(self._spread.labels, self, "segment", self._picture.alpha)

    @cached_property
    def _items(self) -> tuple[Region, ...]:  # type: ignore[override]
        labels = self._spread.labels
        first, second = (labels.ravel()[side] for side in borders(labels))
        return regions_from(self.palette, labels, first, second)

    def _encode(self, kind: str, name: str) -> bytes:
        match kind:
            case "table":
                return csv_header(REGION_COLUMNS) + csv_rows(REGION_COLUMNS, self.rows())
            case "svg":
                return self.svg().encode()
            case _ if kind in ANNOTATIONS:
                return encode_annotations(kind, self._spread.labels, self, name, "segment")
            case "confidence":
                return encode_png(np.rint(255 * self.confidence()).astype(np.uint8))
            case _:
                return super()._encode(kind, name)


def segments_of(
    picture: Picture, settings: StrokeSettings, strokes: Strokes, graph: StrokeGraph | None = None
) -> Segments:
    """Do the work of `segment_strokes` on an image and strokes that have been read."""
    graph = graph or stroke_graph(picture)
    spread = spread_strokes(picture, graph, strokes)
    runs = Runs.of(spread.labels)
    colors = mode_colors(picture, spread.labels, runs, _COLOR_SAMPLES).tolist()
    areas = runs.areas()[1:].tolist()
    rows = zip(strokes.numbers.tolist(), colors, areas, strict=True)
    swatches = tuple(Swatch(label, tuple(rgb), x / sum(areas), x) for label, rgb, x in rows)
    numbers = np.append(0, strokes.numbers).astype(np.min_scalar_type(strokes.numbers[-1]))
    labels = numbers[runs.labels].repeat(runs.lengths).reshape(picture.shape)
    palette = Palette(swatches, settings, picture.card_error)
    return Segments(labels, palette, picture, settings, graph, strokes, spread)
