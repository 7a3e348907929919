"""The objects of an image, with their measurements."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Floats, Ints
from segmode._checks import whole
from segmode._runtime.threads import in_background
from segmode.color.swatch import Swatch
from segmode.io.write.annotations.encoding import encode_annotations
from segmode.io.write.outlines import draw_numbers, encode_outlined_thumbnail
from segmode.io.write.png import encode_png
from segmode.io.write.svg import to_svg
from segmode.io.write.tables import Row, csv_header, csv_rows
from segmode.objects.colors import color_shares, commonest_colors
from segmode.objects.measuring import measure_shapes, touches_edge
from segmode.objects.numbering import select_objects
from segmode.picture.picture import Picture, window_of
from segmode.picture.runs import LabelMap, Runs
from segmode.results.formats import ANNOTATIONS, OBJECT_KINDS
from segmode.results.labelled import Labelled
from segmode.results.palette import Palette
from segmode.results.rows import object_columns, object_rows
from segmode.results.segmentation import segment_picture
from segmode.results.segments import Object, objects_from_columns
from segmode.results.sequence import ResultSequence
from segmode.settings import ObjectSettings


@dataclass(frozen=True, eq=False, repr=False)
class Objects(Labelled, ResultSequence[Object]):
    """The measured objects of an image, as `segment_objects` returns them.

    It is a sequence of `Object` in reading order. Object `i` has label `i + 1`.

    Attributes
    ----------
    labels : ndarray of uint16, shape (height, width)
        0 for the background, and otherwise the label of the pixel's object.
    palette : Palette
        The colours of all the objects together, in which `render` shows them.
    settings : ObjectSettings
        The options that made it.
    doubts : tuple of str
        Reasons to check this result, each with the option that would settle it. It may be empty.

    Examples
    --------
    >>> import numpy as np
    >>> import segmode
    >>> labels = np.zeros((60, 80), np.uint8)
    >>> labels[10:20, 30:70] = 1
    >>> objects = segmode.segment_objects(labels * 255, labels=labels, scale=10)
    >>> len(objects), objects.rows()[0]["real_area"], objects.cutout(1).shape
    (1, 4.0, (10, 40, 4))
    """

    settings: ObjectSettings
    doubts: tuple[str, ...]
    _color_labels: Bytes
    _runs: Runs
    _source_labels: Ints | None  # None unless a label map was given

    _KINDS = OBJECT_KINDS
    _NOUN = "object"

    @property
    def scale(self) -> float | None:
        """Pixels per unit, as given or as taken from a marker or the file; None without a scale."""
        return self._picture.scale

    def rows(self) -> list[Row]:
        """Describe the objects as a table of measurements.

        Returns
        -------
        list of dict
            One for each object, with the columns of `.objects.csv` and plain values. An empty cell
            is None.
        """
        return object_rows(self, self.palette, self.settings, self.doubts)

    def outlines(self) -> Bytes:
        """Draw each object's outline on the image, and its number where there is room.

        Returns
        -------
        ndarray of uint8
            RGB, or RGBA if the image has alpha.
        """
        image = np.ascontiguousarray(self.boundaries())
        if len(self):
            draw_numbers(image, self.labels, *self._extents, self._areas)
        return image

    def cutout(self, label: int) -> Bytes:
        """Cut one object out of the image.

        Parameters
        ----------
        label : int
            The object's label, from 1.

        Returns
        -------
        ndarray of uint8
            RGBA, the size of the object's box: its own pixels, and transparent black elsewhere.
        """
        window = window_of(self[whole("label", label, 1, len(self)) - 1].bbox)
        alpha = self._picture.alpha
        inside = self.labels[window] == label
        opacity = inside * (np.uint8(255) if alpha is None else alpha[window])
        return np.dstack([self._picture.rgb[window] * inside[..., None], opacity])

    def svg(self) -> str:
        """Trace the objects as vector shapes.

        Returns
        -------
        str
            An SVG document with a filled outline for each object, holes included.
        """
        return to_svg(self.labels, self, "object", self._picture.alpha)

    def __len__(self) -> int:
        return len(self._areas)

    @cached_property
    def _areas(self) -> Ints:
        return self._runs.areas()[1:]

    @cached_property
    def _extents(self) -> tuple[Ints, Floats]:
        return self._runs.extents(self.labels.shape[1])

    @cached_property
    def _items(self) -> tuple[Object, ...]:  # type: ignore[override]
        if len(self) == 0:
            return ()
        areas = self._areas
        boxes, centroids = self._extents
        runs = self._runs.grouped(self.labels.shape[1])
        with in_background(partial(commonest_colors, self._picture.rgb, runs, areas)) as get_colors:
            shapes = measure_shapes(self.labels, runs, areas, centroids)
            shares = color_shares(runs, self._color_labels, len(self.palette))
            colors = get_colors()
        columns = {
            "label": np.arange(1, len(self) + 1),
            "source_label": self._source_labels,
            "pixels": areas,
            "share": areas / areas.sum(),
            "bbox": boxes,
            "centroid": centroids,
            "touches_edge": touches_edge(boxes, self._picture.shape),
            **shapes._asdict(),
            "rgb": colors,
            "shares": shares,
        }
        return objects_from_columns(columns, self._picture.scale)

    @property
    def _segments(self) -> Sequence[Swatch]:
        return self

    @property
    def _segment_labels(self) -> Sequence[int]:
        return range(1, len(self) + 1)

    @property
    def _palette_labels(self) -> NDArray[Any]:
        return self._color_labels

    def _encode(self, kind: str, name: str) -> bytes:
        match kind:
            case "outlines":
                return encode_png(self.outlines())
            case "table":
                columns = object_columns(len(self.palette), self.settings)
                return csv_header(columns) + csv_rows(columns, self.rows())
            case "sheet":
                return encode_outlined_thumbnail(self._picture, self.labels, self._extents[1])
            case "svg":
                return self.svg().encode()
            case _ if kind in ANNOTATIONS:
                return encode_annotations(kind, self.labels, self, name, "object")
            case _:
                return super()._encode(kind, name)

    def __repr__(self) -> str:
        return f"Objects({len(self)} in {self._picture.size}, {self.palette!r})"

    def _repr_png_(self) -> bytes:
        return encode_png(self.outlines())


def objects_of(
    picture: Picture,
    settings: ObjectSettings,
    label_map: LabelMap | None = None,
    caller_image: object = None,
) -> Objects:
    """Do the work of `segment_objects` on an image that has been read.

    The result shares no memory with `caller_image`, so the caller may reuse that array.
    """
    runs, picture, doubts, source_labels = select_objects(picture, settings, label_map)
    if runs.labels.any() or settings.palette is not None or settings.classes is not None:
        by_color = segment_picture(picture, settings)
        color_labels, palette = by_color.labels, by_color.palette
    else:
        color_labels = np.zeros(picture.shape, np.uint8)
        palette = Palette((), settings, picture.card_error)
    if isinstance(caller_image, np.ndarray):
        # Copying last keeps the copy out of the peak of memory that detection needs.
        picture = replace(picture, rgb=_copy_if_shared(picture.rgb, caller_image))
        if picture.alpha is not None:
            picture = replace(picture, alpha=_copy_if_shared(picture.alpha, caller_image))
    return Objects(
        runs.painted(picture.shape),
        palette,
        picture,
        settings,
        doubts,
        color_labels,
        runs,
        None if label_map is None else source_labels,
    )


def _copy_if_shared(pixels: Bytes, caller_image: NDArray[Any]) -> Bytes:
    if not np.may_share_memory(pixels, caller_image):
        return pixels
    if pixels.ndim == 3 and pixels.strides[2] == 0:  # A grey image has one channel to copy.
        return np.broadcast_to(pixels[..., :1].copy(), pixels.shape)
    return pixels.copy()
