"""The base class of the results of all modes."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Flags
from segmode._checks import whole
from segmode.color.notation import RGB, parse_color
from segmode.color.swatch import Swatch
from segmode.io.write.atomic import remove_surplus, write_atomically
from segmode.io.write.png import (
    Pixels,
    compress_labels,
    encode_labels,
    encode_png,
    encode_recolored,
)
from segmode.io.write.tables import Row
from segmode.picture.picture import Picture
from segmode.results.formats import Files, FormatRegistry, Kinds
from segmode.results.palette import Palette, encode_palette, label_colors
from segmode.results.provenance import is_signed

_LINE_PIXELS = 1500  # Boundary lines get a pixel thicker per this many pixels of the longer side.


@dataclass(frozen=True, eq=False, repr=False)
class Labelled:
    """A segmented image. Every mode's result offers `labels`, `palette`, `render`, `save` and `rows`.

    Attributes
    ----------
    labels : ndarray of shape (height, width)
        0 for ignored pixels, and otherwise the label of the pixel's segment, from 1.
    palette : Palette
        The colours that `render` uses.
    """

    labels: NDArray[Any]
    palette: Palette
    _picture: Picture

    _KINDS: ClassVar[FormatRegistry]
    _NOUN: ClassVar[str | None] = None  # What a segment is called, unless it is a colour.

    @property
    def card_error(self) -> float | None:
        """With `color_card`, the mean ΔE between the corrected patches and their reference colours."""
        return self._picture.card_error

    def render(self) -> Bytes:
        """Paint every pixel in its palette colour.

        Returns
        -------
        ndarray of uint8
            RGB, or RGBA if the image has alpha or ignored pixels.
        """
        rgb = label_colors(self.palette).take(self._palette_labels, axis=0)
        if self._picture.alpha is None and self._picture.visible is None:
            return rgb
        return np.dstack([rgb, self._opacity(self.labels > 0)])

    def rows(self) -> list[Row]:
        """Describe the segments as a table, such as for `pandas.DataFrame`.

        Returns
        -------
        list of dict
            One for each segment, in the order of the labels, with plain values.
        """
        return self.palette.rows()

    def boundaries(self, color: str | RGB = "#ffe600") -> Bytes:
        """Draw lines on the image where segments meet.

        Parameters
        ----------
        color : str or tuple of int, default "#ffe600"
            The colour of the lines.

        Returns
        -------
        ndarray of uint8
            RGB, or RGBA if the image has alpha.
        """
        picture = self._picture
        labels = self.labels
        lines = np.zeros(labels.shape, np.bool_)
        for reach in range(1, 2 + max(labels.shape) // _LINE_PIXELS):
            lines[:-reach] |= labels[:-reach] != labels[reach:]
            lines[:, :-reach] |= labels[:, :-reach] != labels[:, reach:]
        image = (
            np.array(picture.rgb)
            if picture.alpha is None
            else np.dstack([picture.rgb, picture.alpha])
        )
        image[lines] = (*parse_color(color), 255)[: image.shape[2]]
        return image

    def mask(self, label: int) -> Flags:
        """Select the pixels of one segment.

        Parameters
        ----------
        label : int
            The segment's label, or 0 for the ignored pixels.

        Returns
        -------
        ndarray of bool
            True inside the segment, with the shape of `labels`.
        """
        return np.asarray(self.labels == whole("label", label, 0, self._highest_label))

    def cutout(self, label: int) -> Bytes:
        """Cut one segment out of the image.

        Parameters
        ----------
        label : int
            The segment's label, or 0 for the ignored pixels.

        Returns
        -------
        ndarray of uint8
            RGBA: the image's own pixels inside the segment, and transparent black elsewhere.
        """
        inside = self.mask(label)
        return np.dstack([self._picture.rgb * inside[..., None], self._opacity(inside)])

    def vector(self) -> str:
        """Trace the segments as shapes with smooth curves and sharp corners.

        In a flat graphic, the antialiased pixels place each edge to a fraction of a pixel. A
        result that would be slow to open gets a `SegmodeWarning`.

        Returns
        -------
        str
            An SVG document with a group of filled paths for each colour.

        Examples
        --------
        >>> import numpy as np
        >>> import segmode
        >>> image = np.zeros((80, 100, 3), np.uint8)
        >>> image[20:50, 30:70] = 255, 0, 0
        >>> segmode.segment(image, colors="auto").vector().splitlines()[4:6]
        ['<g id="red-ff0000" fill="#ff0000">', '<path d="M30 20h40v30h-40z"/>']
        """
        from segmode.io.write.vector import to_vector
        from segmode.tracing.pipeline import trace

        colors = label_colors(self._segments)
        drawing = trace(self._picture, self.labels, colors, self._is_by_color)
        remedy = "use --smooth (smooth=True)" if self._is_by_color else "reduce the image first"
        return to_vector(drawing, self.labels.shape, self._segments, self._NOUN, remedy)

    def save(self, stem: str | os.PathLike[str], kinds: Kinds = "default") -> Files:
        """Write the result to files.

        Parameters
        ----------
        stem : path
            The start of the files' paths, as in `stem.labels.png`.
        kinds : str or iterable of str, default "default"
            The kinds of file, as for `--save`; or "default", "all" or "none".

        Returns
        -------
        dict
            For each kind its path or, if it is several files, a list of paths.
        """
        stem = os.fspath(stem)
        compressed = cache(self._compress)  # "segmented" and "labels" share this work.
        files = self._KINDS.files(stem, self._KINDS.parse(kinds), self._segment_labels)
        for kind, paths in files.items():
            if kind == "theme":
                from segmode.results.theme import theme_of

                # If no object was found then no pixel counts, so use the whole image.
                theme = theme_of(
                    self._picture if len(self._segments) else Picture(self._picture.rgb)
                )
                for path in paths:
                    theme.save(path)
            elif isinstance(paths, list):
                self._save_each(kind, stem, paths)
            elif kind == "segmented":
                write_atomically(Path(paths), self._recolored(compressed))
            elif kind == "labels":
                write_atomically(
                    Path(paths), encode_labels(compressed(), label_colors(self._segments))
                )
            else:
                write_atomically(Path(paths), self._encode(kind, Path(stem).name))
        return files

    @property
    def _segments(self) -> Sequence[Swatch]:
        """The items that `labels` refers to: swatches, regions or objects."""
        return self.palette

    @property
    def _is_by_color(self) -> bool:
        """Whether each pixel's label follows from its colour alone."""
        return False

    @property
    def _segment_labels(self) -> Sequence[int]:
        return [swatch.label for swatch in self.palette]

    @property
    def _highest_label(self) -> int:
        return max(self._segment_labels, default=0)

    @property
    def _palette_labels(self) -> NDArray[Any]:
        """The label map that refers to `palette`. For objects it differs from `labels`."""
        return self.labels

    def _save_each(self, kind: str, stem: str, paths: list[str]) -> None:
        """Write a file for each segment, and remove any further ones that an earlier run left."""
        for label, path in zip(self._segment_labels, paths, strict=True):
            image = self.mask(label) * np.uint8(255) if kind == "masks" else self.cutout(label)
            write_atomically(Path(path), encode_png(image))
        remove_surplus(
            lambda label: Path(stem + self._KINDS.suffixes[kind].format(label)),
            self._highest_label + 1,
            is_signed,
        )

    def _recolored(self, compressed: Callable[[], Pixels]) -> bytes:
        """Encode `render` as a PNG, reusing the compressed labels if it can be an indexed one."""
        picture = self._picture
        table = label_colors(self.palette)
        if picture.alpha is None and len(table) <= 256 and self._palette_labels is self.labels:
            return encode_recolored(compressed(), table, hide_zero=picture.visible is not None)
        return encode_png(self.render())

    def _encode(self, kind: str, name: str) -> bytes:
        """Return the contents of the file of this `kind`. Subclasses add their own kinds."""
        match kind:
            case "boundaries":
                return encode_png(self.boundaries())
            case "vector":
                return self.vector().encode()
            case "paint-by-numbers":
                from segmode.io.write.paint_by_numbers import to_paint_by_numbers

                return to_paint_by_numbers(
                    self._picture, self._palette_labels, self.palette
                ).encode()
            case "sheet":
                from segmode.io.write.drawing import encode_thumbnail

                return encode_thumbnail(
                    self._picture, self._palette_labels, label_colors(self.palette)
                )
            case _:
                return encode_palette(self.palette, self._KINDS.suffixes[kind])

    def _compress(self) -> Pixels:
        return compress_labels(self.labels, self._highest_label)

    def _opacity(self, shown: Flags) -> Bytes:
        return shown * (np.uint8(255) if self._picture.alpha is None else self._picture.alpha)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.labels.shape[1]} x {self.labels.shape[0]}, {self.palette!r})"

    def _repr_png_(self) -> bytes:
        return self._recolored(self._compress)
