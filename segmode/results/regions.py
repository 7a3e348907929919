"""An image split into connected regions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from segmode._arrays import Ints, Singles
from segmode.io.write.annotations.encoding import encode_annotations
from segmode.io.write.png import encode_png
from segmode.io.write.svg import to_svg
from segmode.io.write.tables import Row, csv_header, csv_rows
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels, Runs, distinct_pairs
from segmode.regions.pipeline import analyse_regions
from segmode.regions.properties import mode_colors
from segmode.regions.tree import RegionTree
from segmode.results.formats import ANNOTATIONS, REGION_KINDS
from segmode.results.labelled import Labelled
from segmode.results.palette import Palette, palette_from
from segmode.results.rows import REGION_COLUMNS, region_row
from segmode.results.segments import Region
from segmode.results.sequence import ResultSequence
from segmode.settings import Count, RegionSettings


@dataclass(frozen=True, eq=False, repr=False)
class Regions(Labelled, ResultSequence[Region]):
    """An image split into connected regions, as `segment_regions` returns it.

    It is a sequence of `Region`, largest first. Region `i` has label `i + 1`.

    Attributes
    ----------
    labels : ndarray of uint16, shape (height, width)
        0 for ignored pixels, and otherwise the label of the pixel's region.
    palette : Palette
        The mode colour of each region.
    settings : RegionSettings
        The options that made it.

    Examples
    --------
    >>> import numpy as np
    >>> import segmode
    >>> image = np.zeros((20, 40, 3), np.uint8)
    >>> image[:, 30:] = 255, 0, 0
    >>> regions = segmode.segment_regions(image, regions=2)
    >>> [row["pixels"] for row in regions.rows()]
    [600, 200]
    >>> len(regions.with_count(1))
    1
    """

    settings: RegionSettings
    _tree: RegionTree
    _cut: Ints  # The label of each superpixel's region.

    _KINDS = REGION_KINDS
    _NOUN = "region"

    def rows(self) -> list[Row]:
        """Describe the regions as a table.

        Returns
        -------
        list of dict
            One for each region, with the columns of `.regions.csv` and plain values.
        """
        return [region_row(region) for region in self]

    def with_count(self, regions: Count) -> "Regions":
        """Cut the same hierarchy at another level.

        Only a count above the hierarchy's 500 superpixels makes it analyse the image again.

        Parameters
        ----------
        regions : int or "auto"
            The number of regions.

        Returns
        -------
        Regions
            A new result.
        """
        settings = replace(self.settings, regions=regions)
        tree = self._tree
        suffices = tree.is_complete or settings.regions == "auto" or settings.regions <= tree.size
        return regions_of(self._picture, settings, tree if suffices else None)

    def boundary_strength(self) -> Singles:
        """Map how late each boundary disappears as regions merge.

        Returns
        -------
        ndarray of float32, shape (height, width)
            From 0 to 1 on the boundaries, and 0 elsewhere. The boundaries above 1/2 are those of
            the automatic count.
        """
        return self._tree.strength()

    def svg(self) -> str:
        """Trace the regions as vector shapes.

        Returns
        -------
        str
            An SVG document with a filled outline for each region, holes included.
        """
        return to_svg(self.labels, self, "region", self._picture.alpha)

    @cached_property
    def _items(self) -> tuple[Region, ...]:  # type: ignore[override]
        return regions_from(self.palette, self.labels, *self._cut[self._tree.pairs].T)

    def _encode(self, kind: str, name: str) -> bytes:
        match kind:
            case "table":
                return csv_header(REGION_COLUMNS) + csv_rows(REGION_COLUMNS, self.rows())
            case "svg":
                return self.svg().encode()
            case _ if kind in ANNOTATIONS:
                return encode_annotations(kind, self.labels, self, name, "region")
            case "strength":
                return encode_png(np.ceil(255 * self.boundary_strength() - 0.5).astype(np.uint8))
            case _:
                return super()._encode(kind, name)


def regions_of(
    picture: Picture, settings: RegionSettings, tree: RegionTree | None = None
) -> Regions:
    """Do the work of `segment_regions` on an image that has been read, reusing `tree` if given."""
    tree = tree or analyse_regions(picture, settings.regions).tree
    cut = tree.cut(settings.regions)
    labels = tree.relabelled(cut)
    runs = Runs.of(labels)
    palette = palette_from(
        mode_colors(picture, labels, runs), runs.areas()[1:], settings, picture.card_error
    )
    return Regions(labels, palette, picture, settings, tree, cut)


def regions_from(
    palette: Palette, labels: Labels, first: Labels, second: Labels
) -> tuple[Region, ...]:
    """Build a region for each swatch. `labels` counts them from 1, and `first` touch `second`."""
    neighbors: list[list[int]] = [[] for _ in palette]
    for one, other in distinct_pairs(first, second)[0].tolist():
        if one != other:
            neighbors[one - 1].append(palette[other - 1].label)
            neighbors[other - 1].append(palette[one - 1].label)
    boxes, centroids = Runs.of(labels).extents(labels.shape[1])
    places = zip(boxes.tolist(), centroids.tolist(), neighbors, strict=True)
    return tuple(
        Region(x.label, x.rgb, x.share, x.pixels, *map(tuple, place))  # type: ignore[arg-type]
        for x, place in zip(palette, places, strict=True)
    )
